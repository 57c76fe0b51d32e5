// Package roster reads a spreadsheet's CSV of people to invite.
package roster

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"tacit/idp-reference/internal/textfile"
	"tacit/idp-reference/internal/users"
)

const (
	// MaxSize is the limit on a file, in bytes.
	MaxSize = 32 << 20
	// MaxPeople keeps an import's one transaction to seconds.
	MaxPeople = 50_000

	maxTitleRows = 50
	maxHeadBytes = 64 << 10
	maxProblems  = 20
)

// A Roster is the people in a file.
type Roster struct {
	People []users.Profile
	// Notes say what the reader decided or left out, for the administrator to check.
	Notes []string
}

type row struct {
	line  int
	cells []string
}

// Parse reads a file, finding the columns by their headers. If any row cannot
// be used, it fails and names those rows.
func Parse(data []byte) (Roster, error) {
	if len(data) > MaxSize {
		return Roster{}, fmt.Errorf("the file is larger than %d MiB; split it", MaxSize>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return Roster{}, err
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	head, err := findHeader(text)
	if err != nil {
		return Roster{}, err
	}
	rows, err := readRows(text, head)
	if err != nil {
		return Roster{}, err
	}
	r := Roster{Notes: head.settle(rows)}
	var problems []error
	seen := map[string]int{}
	for _, row := range rows {
		person, err := head.profile(row.cells)
		for _, key := range []string{"user name " + person.Name, "e-mail address " + strings.ToLower(person.Email)} {
			if first, ok := seen[key]; ok && err == nil {
				err = fmt.Errorf("the %s is also on line %d", key, first)
			} else if err == nil && !strings.HasSuffix(key, " ") {
				seen[key] = row.line
			}
		}
		if err != nil {
			problems = append(problems, fmt.Errorf("line %d: %w", row.line, err))
		}
		r.People = append(r.People, person)
	}
	if more := len(problems) - maxProblems; more > 0 {
		problems = append(problems[:maxProblems], fmt.Errorf("and %d more lines", more))
	}
	if len(problems) > 0 {
		return Roster{}, fmt.Errorf("some rows cannot be used; correct or delete them\n%w", errors.Join(problems...))
	}
	return r, nil
}

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	// Lazy, for a nickname in quotes. An unclosed quote then takes in the rows
	// after it, which profile notices.
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = separator, -1, true, separator != '\t'
	return r
}

func readRows(text string, head *header) ([]row, error) {
	var rows []row
	reader := newReader(text, head.separator)
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("the file is not valid CSV: %w", err)
		}
		line, _ := reader.FieldPos(0)
		blank := !slices.ContainsFunc(cells, func(cell string) bool { return tidy(cell) != "" })
		fence := strings.HasPrefix(cells[0], "```") // the end of a table copied from a chat or a wiki
		if line <= head.line || blank || fence || slices.Equal(cells, head.cells) {
			continue
		}
		if len(rows) == MaxPeople {
			return nil, fmt.Errorf("the file has more than %d people; split it", MaxPeople)
		}
		rows = append(rows, row{line, cells})
	}
	if len(rows) == 0 {
		return nil, errors.New("the file has a header and no people")
	}
	return rows, nil
}

// tidy removes the spaces, visible or not, that come with pasted text.
func tidy(cell string) string { return strings.Trim(cell, " \t\n\u00a0\u200b\u202f\u3000\ufeff") }
