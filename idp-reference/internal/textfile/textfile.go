// Package textfile reads text in the encodings that editors and spreadsheets save.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrCodePage marks text that is not Unicode. Its code page is never guessed,
// as a wrong guess would silently change people's names.
var ErrCodePage = errors.New("not UTF-8 text")

// Decode returns data as UTF-8 without a byte-order mark. It reads UTF-8,
// UTF-16 with or without a mark, and UTF-32 with one. Line ends are kept.
func Decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", errors.New("this is a workbook, document or archive, not a text file; save or export it as text (for a table, as CSV UTF-8)")
	}
	text := string(data)
	if enc := wideEncoding(data); enc != nil {
		var err error
		// The decoders replace what they cannot read instead of failing.
		if text, err = enc.NewDecoder().String(text); err != nil || strings.ContainsRune(text, utf8.RuneError) {
			return "", errors.New("the file is damaged or is not text; save it again as UTF-8")
		}
	}
	if strings.ContainsRune(text, 0) {
		return "", errors.New("this is not a text file; save or export it as UTF-8 text")
	}
	if !utf8.ValidString(text) {
		return "", fmt.Errorf("line %d is %w; the file is probably in an older code page, so save it again as UTF-8", firstInvalidLine(text), ErrCodePage)
	}
	return strings.TrimLeft(text, "\ufeff"), nil
}

// wideEncoding returns nil for text of one-byte units.
func wideEncoding(data []byte) encoding.Encoding {
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return little
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return big
	}
	// Without a mark, UTF-16 shows by the zero half of each ASCII character,
	// which separators and line ends supply in any script.
	var zeros [2]int
	sample := data[:min(len(data), 4096)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(sample) / 32; {
	case zeros[1] > enough && zeros[1] > 2*zeros[0]:
		return little
	case zeros[0] > enough && zeros[0] > 2*zeros[1]:
		return big
	}
	return nil
}

func firstInvalidLine(text string) int {
	n := 0
	for line := range strings.Lines(text) {
		n++
		if !utf8.ValidString(line) {
			break
		}
	}
	return n
}
