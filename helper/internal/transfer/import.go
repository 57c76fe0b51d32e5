package transfer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"tacit/vault"
)

const (
	maxRows    = 250_000
	maxRowSize = 512 << 10
)

// Options adjust an Import.
type Options struct {
	DryRun bool     // only report what would happen
	Sites  []string // if any, take only these hosts and their subdomains
}

// Import adds the logins of a CSV export to a keychain: all of them or, on an error, none.
// It replaces nothing, and adds nothing when repeated.
func Import(v *vault.Vault, data []byte, options Options) (Report, error) {
	var report Report
	rows, err := readRows(data, &report)
	if err == nil && len(options.Sites) > 0 {
		rows, err = keepSites(rows, options.Sites, &report)
	}
	if err != nil {
		return Report{}, fmt.Errorf("nothing was imported: %w", err)
	}
	merge := func(tx *vault.Tx) error {
		m := newMerger(tx, &report, importedMark)
		for _, r := range rows {
			if err := m.add(r.Account, r.line); err != nil {
				return fmt.Errorf("nothing was imported: line %d: %w", r.line, err)
			}
		}
		return nil
	}
	if options.DryRun {
		err = inspect(v, merge)
	} else {
		err = v.Update(merge)
	}
	if err != nil {
		return Report{}, err
	}
	return report, nil
}

type row struct {
	vault.Account
	line int
}

func readRows(data []byte, report *Report) (rows []row, err error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("the file is larger than %d MiB; split it into several", MaxSize>>20)
	}
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	l, s, above, err := findLayout(text)
	if err != nil {
		return nil, err
	}
	for _, line := range above {
		report.Skipped = append(report.Skipped, Entry{Line: line, Reason: "it is above the row of headings"})
	}
	for s.rest != "" {
		line, left := s.line, len(s.rest)
		cells, err := s.row()
		switch {
		case err != nil:
			return nil, err
		case left-len(s.rest) > maxRowSize:
			return nil, fmt.Errorf("the row on line %d is larger than %d KiB; shorten its notes", line, maxRowSize>>10)
		case blank(cells):
			continue
		case len(rows)+len(report.Skipped) >= maxRows:
			return nil, fmt.Errorf("the file has more than %d rows; split it, and use several keychains", maxRows)
		}
		if a, skip := l.account(cells); skip != "" {
			report.Skipped = append(report.Skipped, Entry{Line: line, Title: a.Title, Reason: skip})
		} else {
			rows = append(rows, row{a, line})
		}
	}
	report.Warnings = append(l.warnings(), passwordWarnings(rows)...)
	return rows, nil
}

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return strings.TrimSpace(cell) != "" })
}

// account reads a row, or says why not. It tells nothing of a row whose cells are out of
// place, as any of them may be the password.
func (l layout) account(cells []string) (a vault.Account, skip string) {
	switch {
	case len(cells) > len(l.names) && !blank(cells[len(l.names):]):
		return a, "it has more cells than there are headings; put quotation marks round any cell that contains the separator"
	case len(cells) <= l.columns[rolePassword][0]:
		return a, "it ends before the password column"
	case slices.Equal(cells, l.names):
		return a, "it repeats the headings"
	}
	take := func(r role) (cell string) {
		for _, i := range l.columns[r] {
			if i < len(cells) && (strings.TrimSpace(cells[i]) != "" || r == rolePassword && cells[i] != "") {
				cell, cells[i] = cells[i], ""
				break
			}
		}
		return cell
	}
	a.Password = take(rolePassword)
	a.User, a.URL, a.Title = strings.TrimSpace(take(roleUser)), strings.TrimSpace(take(roleURL)), strings.TrimSpace(take(roleTitle))
	if a.URL == "http://sn" || a.URL == "http://" { // LastPass's marks for a secure note and for no address
		a.URL = ""
	}
	a.IdP = originOf(a.URL)
	notes := []string{take(roleNotes)}
	empty := a.Password == "" && a.User == "" && a.URL == "" && notes[0] == ""
	for i, cell := range cells[:min(len(cells), len(l.names))] {
		if label := l.label(i, cell); label != "" {
			notes = append(notes, label+": "+cell)
			empty = empty && l.roles[i] == roleFolder
		}
	}
	a.Notes = unixLineEnds.Replace(joinLines(notes...))
	if empty {
		return a, "it has no password, user name, address or note"
	}
	return a, ""
}

// label gives the name under which a leftover cell goes into the notes, or "" to drop it.
func (l layout) label(column int, cell string) string {
	name := strings.TrimSpace(l.names[column])
	switch {
	case strings.TrimSpace(cell) == "", l.roles[column] == roleBookkeeping:
		return ""
	case l.roles[column] == roleTOTP:
		return "TOTP"
	case strings.EqualFold(name, "archived") && strings.EqualFold(strings.TrimSpace(cell), "false"):
		return ""
	case len(name) > 100:
		name = ""
	}
	return cmp.Or(name, fmt.Sprint("Column ", column+1))
}

func (l layout) warnings() (warnings []string) {
	if len(l.columns[roleUser]) == 0 {
		warnings = append(warnings, `No column of user names was found. If there is one, head it "username".`)
	}
	if len(l.columns[roleURL]) == 0 {
		warnings = append(warnings, `No column of addresses was found. If there is one, head it "url".`)
	}
	return warnings
}

func passwordWarnings(rows []row) []string {
	spaced := func(r row) bool { return r.Password != strings.TrimSpace(r.Password) }
	if i := slices.IndexFunc(rows, spaced); i >= 0 {
		return []string{fmt.Sprintf("Passwords that start or end with a space are kept exactly so; the first is on line %d.", rows[i].line)}
	}
	return nil
}

func keepSites(rows []row, sites []string, report *Report) (kept []row, err error) {
	hosts, used := make([]string, len(sites)), make([]bool, len(sites))
	for i, site := range sites {
		if site = strings.TrimPrefix(strings.TrimSpace(site), "*."); !strings.Contains(site, "://") {
			site = "https://" + site
		}
		if hosts[i] = hostOf(originOf(site)); hosts[i] == "" {
			return nil, fmt.Errorf("%q is not a site; give a name such as example.com", sites[i])
		}
	}
	for _, r := range rows {
		host, chosen := hostOf(r.IdP), false
		for i, site := range hosts {
			if within(host, site) {
				used[i], chosen = true, true
			}
		}
		if chosen {
			kept = append(kept, r)
		} else {
			report.Skipped = append(report.Skipped, Entry{r.line, r.IdP, r.User, r.Title, "it is not for one of the chosen sites"})
		}
	}
	slices.SortFunc(report.Skipped, func(a, b Entry) int { return a.Line - b.Line })
	for i, site := range hosts {
		if !used[i] {
			report.Warnings = append(report.Warnings, fmt.Sprintf("No row is for %s.", site))
		}
	}
	return kept, nil
}
