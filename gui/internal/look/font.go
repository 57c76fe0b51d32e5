package look

import (
	"bytes"
	"encoding/binary"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
)

// mono is Fyne's monospaced font, which tells 1 from l well, with more room
// below the line. As it comes, its underscore is cut off at some sizes, and a
// password would seem to hold a space.
var mono = fyne.NewStaticResource("mono.ttf", deepen(theme.DefaultTextMonospaceFont().Content()))

// deepen makes a font's descender half as deep again. See the OpenType
// specification, "Table Directory" and "hhea".
func deepen(font []byte) []byte {
	const offsetInRecord, descenderInTable = 8, 6
	font = bytes.Clone(font)
	table := binary.BigEndian.Uint32(font[bytes.Index(font, []byte("hhea"))+offsetInRecord:])
	descender := font[table+descenderInTable:]
	binary.BigEndian.PutUint16(descender, uint16(int16(binary.BigEndian.Uint16(descender))*3/2))
	return font
}

func (t tacitTheme) Font(style fyne.TextStyle) fyne.Resource {
	if style.Monospace {
		return mono
	}
	return t.Theme.Font(style)
}
