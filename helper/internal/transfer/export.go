package transfer

import (
	"bytes"
	"cmp"
	"encoding/csv"

	"tacit/vault"
)

// Export returns every login, unencrypted, in the columns of Chrome's export. No cell is
// guarded against being read as a formula, since that would change passwords: the file is for
// another password manager, not for a spreadsheet.
func Export(v *vault.Vault) ([]byte, error) {
	rows := [][]string{{"name", "url", "username", "password", "note"}}
	err := inspect(v, func(tx *vault.Tx) error {
		for _, a := range tx.Accounts() {
			rows = append(rows, []string{cmp.Or(a.Title, hostOf(a.IdP)), exportedURL(&a), a.User, a.Password, exportedNotes(&a)})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = csv.NewWriter(&out).WriteAll(rows)
	return out.Bytes(), err
}

// exportedURL is an address on the account's IdP, as that is where its password belongs.
func exportedURL(a *vault.Account) string {
	if a.IdP == "" || originOf(a.URL) == a.IdP {
		return a.URL
	}
	return a.IdP
}

// exportedNotes adds what Chrome's columns have no place for.
func exportedNotes(a *vault.Account) string {
	if a.URL != "" && a.URL != exportedURL(a) {
		return joinLines(notesWithCandidates(a), "URL: "+a.URL)
	}
	return notesWithCandidates(a)
}

func notesWithCandidates(a *vault.Account) string {
	lines := []string{a.Notes}
	for _, c := range a.Candidates {
		lines = append(lines, "New password, not yet confirmed: "+c.Password)
	}
	return joinLines(lines...)
}
