// Package plain makes other people's text safe to show.
package plain

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line replaces whatever could break a line, drive a terminal or reorder the
// text around it.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r):
			return utf8.RuneError
		}
		return r
	}, text)
}

// Sentence turns an error into a Line with a capital and a full stop.
func Sentence(err error) string {
	text := Line(err.Error())
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(text[size:], ".") + "."
}
