package roster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"tacit/idp-reference/internal/users"
)

type field int

const (
	userName field = iota
	email
	displayName
	firstName
	lastName
	groups
	bareName // headed just "Name", which may be either kind
)

// headings are in lower case, with letters only. Earlier ones win over later ones.
var headings = map[field][]string{
	userName:    {"username", "user", "login", "loginname", "uid", "accountname", "samaccountname"},
	email:       {"email", "emailaddress", "mail", "mailaddress", "primaryemail", "workemail", "emailaddressrequired"},
	displayName: {"displayname", "fullname", "realname", "cn"},
	firstName:   {"firstname", "givenname", "first", "firstnamerequired"},
	lastName:    {"lastname", "surname", "familyname", "last", "sn", "lastnamerequired"},
	groups:      {"groups", "group"},
	bareName:    {"name"},
}

type header struct {
	row
	separator rune
	columns   map[field]int
}

// findHeader looks, under each separator, for the row that names most columns.
// Rows above it are titles.
func findHeader(text string) (*header, error) {
	var best *header
	for _, separator := range ",;\t|" {
		reader := newReader(text[:min(len(text), maxHeadBytes)], separator)
		for range maxTitleRows {
			cells, err := reader.Read()
			if err != nil {
				break
			}
			line, _ := reader.FieldPos(0)
			h := &header{row{line, cells}, separator, findColumns(cells)}
			if (h.has(userName) || h.has(email) || h.has(bareName)) && (best == nil || len(h.columns) > len(best.columns)) {
				best = h
			}
		}
	}
	if best == nil {
		return nil, fmt.Errorf(`no row names the columns in the first %d lines; add a first row with "username" or "email", and if you like "display name" and "groups"`, maxTitleRows)
	}
	return best, nil
}

func findColumns(cells []string) map[field]int {
	folded := make([]string, len(cells))
	for i, cell := range cells {
		folded[i] = strings.Join(strings.FieldsFunc(strings.ToLower(cell), func(r rune) bool { return !unicode.IsLetter(r) && r != '@' && !unicode.IsDigit(r) }), "")
	}
	columns := map[field]int{}
	for f, names := range headings {
		for _, name := range slices.Backward(names) {
			if i := slices.Index(folded, name); i >= 0 {
				columns[f] = i
			}
		}
	}
	return columns
}

func (h *header) has(f field) bool {
	_, ok := h.columns[f]
	return ok
}

func (h *header) cell(cells []string, f field) string {
	if i, ok := h.columns[f]; ok && i < len(cells) {
		return tidy(cells[i])
	}
	return ""
}

// settle decides what a column headed "Name" holds, and returns notes on that
// and on the columns that are not read.
func (h *header) settle(rows []row) (notes []string) {
	if i, ok := h.columns[bareName]; ok {
		spaced := slices.ContainsFunc(rows, func(r row) bool { return strings.ContainsFunc(h.cell(r.cells, bareName), unicode.IsSpace) })
		switch {
		case !h.has(userName) && (!spaced || !h.has(email)):
			h.columns[userName] = i
			notes = append(notes, `The column "name" is read as the user name.`)
		case !h.has(displayName):
			h.columns[displayName] = i
		}
		delete(h.columns, bareName)
	}
	if !h.has(userName) {
		h.columns[userName] = h.columns[email]
		notes = append(notes, `No column is headed "username", so each user name is the e-mail address.`)
	}
	used := map[int]bool{}
	for _, i := range h.columns {
		used[i] = true
	}
	for i, cell := range h.cells {
		if !used[i] && tidy(cell) != "" {
			notes = append(notes, fmt.Sprintf("The column %.60q is not read.", tidy(cell)))
		}
	}
	return notes
}

func (h *header) profile(cells []string) (users.Profile, error) {
	for i, cell := range cells {
		if i >= len(h.cells) && tidy(cell) != "" {
			return users.Profile{}, fmt.Errorf("it has more cells than the header; put quotes round any cell that holds %q", h.separator)
		}
		// In a column that is not read, this would lose people unnoticed.
		if _, rest, _ := strings.Cut(cell, "\n"); strings.Count(rest, string(h.separator)) >= max(len(h.cells)-1, 1) {
			return users.Profile{}, errors.New("a quotation mark is not closed, or a cell of several lines looks like further rows")
		}
	}
	fullName := h.cell(cells, firstName) + " " + h.cell(cells, lastName)
	return users.Profile{
		Name:        h.cell(cells, userName),
		Email:       h.cell(cells, email),
		DisplayName: strings.Join(strings.Fields(cmp.Or(h.cell(cells, displayName), fullName)), " "),
		Groups:      strings.FieldsFunc(h.cell(cells, groups), func(r rune) bool { return strings.ContainsRune(",;|\n", r) }),
	}.Clean()
}
