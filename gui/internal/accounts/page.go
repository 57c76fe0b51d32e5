// Package accounts holds the list of accounts, their details and their editor.
package accounts

import (
	"context"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
)

type page struct {
	*stage.Scene
	all []row
	// wanted is the ID of an account to select once it is listed.
	wanted string

	search *kit.Entry
	list   *kit.List[row]
	count  *kit.Text
	detail *detail
	// body shows full, or empty while there are no accounts.
	body        *fyne.Container
	full, empty kit.Object
}

// Page lists the accounts beside the details of one. startImport opens the import.
func Page(s *stage.Scene, startImport func()) kit.Object {
	p := &page{Scene: s, list: kit.NewList(rowHeight, drawRow), count: kit.Line("").Small().Muted(), body: container.NewStack()}
	p.detail = newDetail(s, p.saved)
	p.search = kit.NewSearch("Search accounts", p.filter)
	p.search.OnDown = func() { s.Focus(p.list) }
	p.search.OnSubmitted = func(string) { s.Focus(p.list) }
	p.list.Skip = row.isHeading
	p.list.Chosen = func(r row) { p.detail.show(r.account) }

	add := func() { edit(s, nil, nil, p.saved) }
	p.full = kit.Panes(
		kit.Sized(300, 0, kit.On(look.Card, kit.Column(0,
			kit.Pad(12, 12, kit.Row(8, kit.Grow(p.search), kit.NewButton(kit.Primary, "Add", add))),
			kit.Grow(kit.Pad(0, 6, p.list.Framed())), kit.Pad(8, 16, p.count)))),
		kit.Rule(), kit.Grow(p.detail.view))
	p.empty = kit.Empty(look.KeyIcon, "No accounts yet",
		"Sign in to a service that uses Tacit, and the account appears here. You can also add one now, or bring your passwords from a browser or another manager.",
		kit.NewButton(kit.Primary, "Add an account", add), kit.NewButton(kit.Secondary, "Import…", startImport))

	s.Key(fyne.KeyN, add)
	s.Key(fyne.KeyF, p.focusSearch)
	s.OnEscape = func() { p.search.SetText(""); p.focusSearch() }
	stage.Follow(s, func(ctx context.Context) ([]row, error) {
		accounts, err := s.Client.Accounts(ctx)
		return index(accounts), err
	}, p.loaded)
	return p.body
}

func (p *page) focusSearch() {
	if len(p.all) > 0 {
		p.Focus(p.search)
	}
}

func (p *page) loaded(all []row, err error) {
	first := len(p.all) == 0
	p.all = all
	defer p.filter()
	switch {
	case err != nil:
		kit.Fill(p.body, kit.Empty(theme.ErrorIcon(), "Cannot list your accounts", kit.Sentence(err.Error())))
	case len(all) == 0:
		kit.Fill(p.body, p.empty)
	case first:
		kit.Fill(p.body, p.full)
		p.Relayout()
		if p.Window.Canvas().Overlays().Top() == nil {
			p.focusSearch()
		}
	}
}

// saved brings an account that was just added or edited into view.
func (p *page) saved(id string) {
	p.search.SetText("")
	p.wanted = id
	p.OnChange()
}

func (p *page) filter() {
	rows, found := group(p.all, p.search.Text)
	at := func(id string) int {
		return slices.IndexFunc(rows, func(r row) bool { return !r.isHeading() && r.account.ID == id })
	}
	selected := at(p.wanted)
	if selected >= 0 {
		p.wanted = ""
	} else if p.detail.account != nil {
		selected = at(p.detail.account.ID)
	}
	if found == 0 {
		p.list.Set(nil, -1)
		p.detail.show(nil)
	} else {
		selected = max(selected, 1) // the first row is a heading
		p.list.Set(rows, selected)
		p.detail.show(rows[selected].account)
	}
	if found == len(p.all) {
		p.count.Set(kit.Count(found, "account", "accounts"))
	} else {
		p.count.Set(kit.Count(found, "match", "matches"))
	}
}
