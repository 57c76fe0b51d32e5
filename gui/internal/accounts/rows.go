package accounts

import (
	"cmp"
	"slices"
	"strings"

	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/helper/control"
)

const rowHeight = 30

// A row is an account or, without one, the heading of a site's accounts.
type row struct {
	site    string
	account *control.Account
	// words is what a search looks through, in lower case.
	words string
}

func (r row) isHeading() bool { return r.account == nil }

func name(a *control.Account) string { return cmp.Or(a.User, a.Title, "No user name") }

// index prepares accounts for searching, with those that have no site last.
func index(accounts []control.Account) []row {
	rows := make([]row, len(accounts))
	for i := range accounts {
		a := &accounts[i]
		rows[i] = row{kit.Site(a.IdP), a, strings.ToLower(strings.Join([]string{a.IdP, a.User, a.Title, a.URL}, "\n"))}
	}
	slices.SortStableFunc(rows, func(a, b row) int {
		if a.site == "" || b.site == "" {
			return strings.Compare(b.site, a.site)
		}
		return strings.Compare(a.site, b.site)
	})
	return rows
}

// group gives the accounts that match a search, each site's under a heading, and their number.
func group(all []row, search string) (rows []row, found int) {
	matches := kit.Matcher(search)
	for _, r := range all {
		if !matches(r.words) {
			continue
		}
		if found == 0 || rows[len(rows)-1].site != r.site {
			rows = append(rows, row{site: r.site})
		}
		rows = append(rows, r)
		found++
	}
	return rows, found
}

func drawRow(r row) kit.Object {
	if r.isHeading() {
		return kit.Pad(0, 8, kit.Column(0, kit.Spring(), kit.Line(cmp.Or(r.site, "Other")).Small().Bold().Muted()))
	}
	icon := kit.Icon(theme.AccountIcon(), look.Edge, 18)
	if r.account.Proof != "" {
		icon = kit.Icon(look.ShieldIcon, look.Accent, 18)
	}
	return kit.Pad(0, 8, kit.Row(8, icon, kit.Grow(kit.Line(name(r.account)))))
}
