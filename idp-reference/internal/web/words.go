package web

import (
	"time"
	"unicode"
	"unicode/utf8"
)

// When is how pages show a time.
func When(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") }

// Sentence turns an error that is worded for people into a page's sentence.
func Sentence(err error) string {
	first, size := utf8.DecodeRuneInString(err.Error())
	return string(unicode.ToUpper(first)) + err.Error()[size:] + "."
}
