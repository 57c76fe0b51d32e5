package transfer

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

// Other files that people are offered in the same export dialogues.
var notCSV = []struct{ start, advice string }{
	{"PK\x03\x04", "this is a zip archive or a workbook; unpack the CSV file from it, or export as CSV"},
	{"\xd0\xcf\x11\xe0", "this is a workbook; save it as CSV UTF-8"},
	{"\x03\xd9\xa2\x9a", "this is a KeePass database; open it in KeePass and export it as CSV"},
	{"age-encryption.org/", "this is an encrypted backup; use restore, not import"},
	{"-----BEGIN AGE", "this is an encrypted backup; use restore, not import"},
	{"{", "this is a JSON file; export again and choose CSV"},
	{"<", "this is an XML or HTML file; export again and choose CSV"},
}

// decodeText reads Unicode text. It guesses no code page: a wrong guess would change passwords.
func decodeText(data []byte) (string, error) {
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil || bytes.Contains(data, []byte("\ufffd")) {
			return "", errors.New("the file is cut short or damaged; export it again")
		}
	}
	text := strings.TrimLeft(string(data), "\ufeff")
	for _, other := range notCSV {
		if strings.HasPrefix(text, other.start) {
			return "", errors.New(other.advice)
		}
	}
	for at, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[at:], "\ufffd") {
			return "", fmt.Errorf("line %d is not in the UTF-8 encoding; export the file again, or save it as CSV UTF-8", 1+countLines(text[:at]))
		}
	}
	return strings.TrimSuffix(text, "\x1a"), nil // DOS marked the end of a file so
}

// wideEncoding goes by a byte-order mark, or else by the zero bytes in a first character that is Latin.
func wideEncoding(data []byte) encoding.Encoding {
	if len(data) < 4 {
		return nil
	}
	switch start := string(data[:4]); {
	case start == "\xff\xfe\x00\x00", start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start[:2] == "\xfe\xff", start[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case start[:2] == "\xff\xfe", start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}

var unixLineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func countLines(text string) int {
	return strings.Count(text, "\n") + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}
