package shell

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/accounts"
	"tacit/gui/internal/activity"
	"tacit/gui/internal/credentials"
	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/settings"
	"tacit/gui/internal/stage"
)

// home is the screen of an unlocked keychain: a sidebar and one of the pages.
func (m *mainWindow) home(s *stage.Scene) kit.Object {
	pages := []struct {
		name  string
		icon  fyne.Resource
		key   fyne.KeyName
		build func() kit.Object
	}{
		{"Accounts", look.KeyIcon, fyne.Key1, func() kit.Object { return accounts.Page(s, func() { settings.Import(s) }) }},
		{"Activity", theme.HistoryIcon(), fyne.Key2, func() kit.Object { return activity.Page(s) }},
		{"Credentials", look.ShieldIcon, fyne.Key3, func() kit.Object { return credentials.Page(s) }},
		{"Settings", theme.SettingsIcon(), fyne.Key4, func() kit.Object { return settings.Page(s, m.recovery) }},
	}
	sidebar := kit.Column(4, kit.Pad(10, 8, kit.Row(8, kit.Logo(30), kit.Label("Tacit").Bold().Sized(theme.SizeNameSubHeadingText))))
	for i, page := range pages {
		kind, turn := kit.Tab, func() { m.page = i; m.render() }
		if i == m.page {
			kind = kit.CurrentTab
		}
		s.Key(page.key, turn)
		sidebar.Add(kit.NewButton(kind, page.name, turn).With(page.icon))
	}
	s.SetTitle(pages[m.page].name)
	generate := func() { accounts.Generator(s) }
	s.Key(fyne.KeyG, generate)
	sidebar.Objects = append(sidebar.Objects, kit.Spring(),
		kit.NewButton(kit.Tab, "Generator", generate).With(theme.ViewRefreshIcon()),
		kit.NewButton(kit.Tab, "Lock", m.shell.Lock).With(look.LockIcon),
		kit.Pad(4, 0, kit.Rule()), kit.Pad(2, 12, kit.Line("Keychain: "+s.Status.Keychain).Small().Muted()))
	return kit.Panes(kit.Sized(184, 0, kit.On(look.Inset, kit.Pad(10, 10, sidebar))), kit.Rule(), kit.Grow(pages[m.page].build()))
}
