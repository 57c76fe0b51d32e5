package transfer

import (
	"fmt"
	"strings"
)

const maxColumns = 256

// A scanner reads rows of CSV. encoding/csv will not do for passwords: it drops a carriage
// return inside quotes, and in accepting a quote within a plain cell it also accepts a quote
// that is never closed, which swallows the rest of the file.
type scanner struct {
	rest        string
	line        int // where rest starts
	separator   byte
	padded      bool // a space follows each separator
	backslashes bool // \" and \\ stand for " and \ inside quotes
}

// row returns the next row. There is one as long as rest is not empty.
func (s *scanner) row() (cells []string, err error) {
	for {
		cell, err := s.cell()
		if err != nil {
			return nil, err
		}
		// Spreadsheets can save thousands of empty columns.
		if len(cells) < maxColumns {
			cells = append(cells, cell)
		} else if cell != "" {
			return nil, fmt.Errorf("line %d has more than %d columns; check that this is an export of passwords", s.line, maxColumns)
		}
		if s.rest == "" || s.rest[0] != s.separator {
			s.skipLine()
			return cells, nil
		}
		s.rest = s.rest[1:]
		if s.padded {
			s.rest = strings.TrimPrefix(s.rest, " ")
		}
	}
}

func (s *scanner) skipLine() {
	end := strings.IndexAny(s.rest, "\r\n")
	if end < 0 {
		end = len(s.rest)
	}
	s.rest = strings.TrimPrefix(strings.TrimPrefix(s.rest[end:], "\r"), "\n")
	s.line++
}

func (s *scanner) ends(c byte) bool { return c == s.separator || c == '\r' || c == '\n' }

func (s *scanner) cell() (cell string, err error) {
	if strings.HasPrefix(s.rest, `"`) {
		return s.quoted()
	}
	end := 0
	for end < len(s.rest) && !s.ends(s.rest[end]) {
		end++
	}
	cell, s.rest = s.rest[:end], s.rest[end:]
	return cell, nil
}

func (s *scanner) quoted() (string, error) {
	var cell strings.Builder
	for i := 1; i < len(s.rest); i++ {
		pair := s.rest[i:min(i+2, len(s.rest))]
		if pair == `""` || s.backslashes && (pair == `\"` || pair == `\\`) {
			i++
		} else if s.rest[i] == '"' {
			after := strings.TrimLeft(s.rest[i+1:], " ")
			if after != "" && !s.ends(after[0]) {
				break
			}
			s.line += countLines(s.rest[:i])
			s.rest = after
			return cell.String(), nil
		}
		cell.WriteByte(s.rest[i])
	}
	return "", fmt.Errorf("line %d has a quotation mark that is not closed at the end of its cell; the file is cut short or was edited, so export it again", s.line)
}
