// Package transfer moves logins into and out of a keychain: as the CSV files of browsers and
// password managers, and as encrypted backups. It takes and returns bytes, and opens no file.
package transfer

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"tacit/vault"
)

// MaxSize is the size of the largest file that Import or Restore reads.
const MaxSize = 128 << 20

// A Report says what became of each entry of a file. It holds no secret.
type Report struct {
	Added     []Entry  `json:"added,omitempty"`
	Merged    []Entry  `json:"merged,omitempty"`    // was in the keychain, and gained details
	Same      []Entry  `json:"same,omitempty"`      // was in the keychain
	Conflicts []Entry  `json:"conflicts,omitempty"` // Reason says what was kept
	Skipped   []Entry  `json:"skipped,omitempty"`
	Warnings  []string `json:"warnings,omitempty"`
}

// An Entry names a login. Its texts come from the file, so escape them before showing them.
type Entry struct {
	Line   int    `json:"line,omitempty"` // of a CSV file
	IdP    string `json:"idp"`
	User   string `json:"user"`
	Title  string `json:"title"`
	Reason string `json:"reason,omitempty"`
}

// Details are merged only into notes this short, and only this many equal logins are
// searched for them. Both keep a file of near repeats from taking quadratic time.
const (
	maxMergedNotes = 8 << 10
	maxSearched    = 8
)

type (
	seat     struct{ idp, user string }
	login    struct{ idp, user, password string }
	verbatim struct {
		login
		title, url, notes string
	}
)

func loginOf(a *vault.Account) login { return login{a.IdP, a.User, a.Password} }

// A merger adds accounts to a keychain without replacing anything in it.
type merger struct {
	tx     *vault.Tx
	report *Report
	mark   string // ends the title of the newcomer in a conflict
	seats  map[seat]*vault.Account
	logins map[login][]*vault.Account
	exact  map[verbatim]bool
}

func newMerger(tx *vault.Tx, report *Report, mark string) *merger {
	m := &merger{
		tx: tx, report: report, mark: mark,
		seats: map[seat]*vault.Account{}, logins: map[login][]*vault.Account{}, exact: map[verbatim]bool{},
	}
	for _, a := range tx.Accounts() {
		m.index(&a)
	}
	return m
}

func (m *merger) index(a *vault.Account) {
	m.exact[verbatimOf(a)] = true
	// Without a site, equal names and passwords do not make two entries the same login.
	if a.IdP == "" {
		return
	}
	m.logins[loginOf(a)] = append(m.logins[loginOf(a)], a)
	if s := (seat{a.IdP, a.User}); m.seats[s] == nil {
		m.seats[s] = a
	}
}

func verbatimOf(a *vault.Account) verbatim {
	return verbatim{loginOf(a), unmarked(a.Title), a.URL, notesWithCandidates(a)}
}

const (
	importedMark = "(imported)"
	restoredMark = "(restored)"
)

func unmarked(title string) string {
	for {
		shorter := strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(title, importedMark), restoredMark))
		if shorter == title {
			return title
		}
		title = shorter
	}
}

func (m *merger) add(a vault.Account, line int) error {
	entry := Entry{Line: line, IdP: a.IdP, User: a.User, Title: a.Title}
	equals := m.logins[loginOf(&a)]
	var host *vault.Account
	var hostExtended vault.Account
	known := len(equals) == 0 && m.exact[verbatimOf(&a)]
	for _, old := range equals[:min(len(equals), maxSearched)] {
		if len(old.Notes) > maxMergedNotes {
			continue
		}
		if e, changed := extended(*old, &a); !changed {
			known = true
		} else if host == nil && len(e.Notes) <= maxMergedNotes {
			host, hostExtended = old, e
		}
	}
	// An exact repeat can bring nothing new but a pinned proof.
	known = known || m.exact[verbatimOf(&a)] && (host == nil || host.Proof == hostExtended.Proof)
	switch rival := m.seats[seat{a.IdP, a.User}]; {
	case known:
		m.report.Same = append(m.report.Same, entry)
		return nil
	case host != nil:
		*host = hostExtended
		m.report.Merged = append(m.report.Merged, entry)
		_, err := m.tx.Put(*host)
		return err
	case rival != nil && len(equals) == 0:
		a.Title = strings.TrimSpace(a.Title + " " + m.mark)
		a.Proof = cmp.Or(rival.Proof, a.Proof) // the newcomer must not be a way round the pin
		entry.Reason = "there is another password for this user; both are kept, and this one is marked " + m.mark
		m.report.Conflicts = append(m.report.Conflicts, entry)
	default:
		m.report.Added = append(m.report.Added, entry)
	}
	var err error
	a.ID, err = m.tx.Put(a)
	m.index(&a)
	return err
}

// extended returns old with the details that only an equal login has. It only ever adds, and
// never a trusted service: the user may have withdrawn that since.
func extended(old vault.Account, equal *vault.Account) (_ vault.Account, changed bool) {
	e := old
	note := func(text string) {
		if !strings.Contains(e.Notes, text) {
			e.Notes = joinLines(e.Notes, text)
		}
	}
	if title := unmarked(equal.Title); title != "" && title != unmarked(e.Title) && title != hostOf(e.IdP) {
		if e.Title == "" {
			e.Title = title
		} else {
			note("Name: " + title)
		}
	}
	if url := strings.TrimSuffix(equal.URL, "/"); url != "" && url != strings.TrimSuffix(e.URL, "/") && url != e.IdP {
		if e.URL == "" {
			e.URL = equal.URL
		} else {
			note("URL: " + equal.URL)
		}
	}
	if equal.Notes != exportedNotes(&old) {
		note(equal.Notes)
	}
	for _, c := range equal.Candidates {
		if !slices.ContainsFunc(e.Candidates, func(have vault.Candidate) bool { return have.Password == c.Password }) {
			e.Candidates = append(slices.Clip(e.Candidates), c)
		}
	}
	e.Proof = cmp.Or(e.Proof, equal.Proof)
	return e, e.Title != old.Title || e.URL != old.URL || e.Notes != old.Notes || e.Proof != old.Proof || len(e.Candidates) != len(old.Candidates)
}

func joinLines(lines ...string) string {
	return strings.Join(slices.DeleteFunc(lines, func(line string) bool { return line == "" }), "\n")
}

// inspect runs fn in a transaction and discards its changes. Unlike the Vault's own readers it
// fails on a keychain that has just locked, which would otherwise look empty.
func inspect(v *vault.Vault, fn func(*vault.Tx) error) error {
	discard := errors.New("discard")
	err := v.Update(func(tx *vault.Tx) error { return cmp.Or(fn(tx), discard) })
	if errors.Is(err, discard) {
		return nil
	}
	return err
}
