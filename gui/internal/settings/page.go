// Package settings holds the settings, with backup, restore, import and export.
package settings

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/keychain"
	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

// Page shows the settings. Each takes effect as it is changed.
func Page(s *stage.Scene, r *keychain.Recovery) kit.Object {
	save := func(change func(*control.Settings)) { saveSettings(s, change) }
	timer := newPicker(func(minutes int) { save(func(c *control.Settings) { c.LockMinutes = minutes }) },
		[]option[int]{{1, "1 minute"}, {5, "5 minutes"}, {15, "15 minutes"}, {60, "1 hour"}, {240, "4 hours"}, {0, "Never"}})
	prompts := newPicker(func(mode control.PromptMode) { save(func(c *control.Settings) { c.Prompt = mode }) },
		[]option[control.PromptMode]{{control.PromptAuto, "Automatic"}, {control.PromptWindow, "Only in a window"}, {control.PromptBrowser, "In the browser"}})
	appearance := newPicker(func(a look.Appearance) { look.Choose(s.App, a) },
		[]option[look.Appearance]{{look.System, "Like the system"}, {look.Light, "Light"}, {look.Dark, "Dark"}})
	appearance.show(look.Chosen(s.App), "Like the system")
	keyring := newKeyring(s)

	stage.Follow(s, s.Client.Settings, func(c control.Settings, err error) {
		if err != nil {
			s.Fail(err)
			return
		}
		timer.show(c.LockMinutes, fmt.Sprintf("%d minutes", c.LockMinutes))
		prompts.show(c.Prompt, string(c.Prompt))
		keyring.show()
	})
	button := func(label string, open func(*stage.Scene)) kit.Object {
		return kit.Sized(130, 0, kit.NewButton(kit.Secondary, label, func() { open(s) }))
	}
	return kit.Scroll(kit.Pad(20, 24, kit.Narrow(760, kit.Column(18, kit.Title("Settings"),
		kit.Section("Security",
			setting("Lock when idle for", "Tacit also locks when the screen locks or the computer sleeps.", timer.view()),
			setting("Unlock with the system keyring", "No master password is needed while you are logged in to this computer. Other programs that you run could use that too.", keyring.check),
			setting("Master password", "Changing it also gives you a new recovery code.", button("Change…", func(s *stage.Scene) { keychain.ChangePassword(s, r) }))),
		kit.Section("Prompts and appearance",
			setting("Where sign-ins ask you", "Automatic uses a window if one can open. The browser works with screen readers, but is not for shared computers.", prompts.view()),
			setting("Theme", "", appearance.view())),
		kit.Section("Your data",
			setting("Back up", "An encrypted copy of this keychain, to keep or to take to another computer.", button("Back up…", backup)),
			setting("Restore", "Adds the accounts of a backup. Nothing here is overwritten.", button("Restore…", restore)),
			setting("Import", "From a browser or another password manager, as a CSV file.", button("Import…", Import)),
			setting("Export", "Every password, unencrypted, for another password manager.", button("Export…", export))),
		kit.Hint("Tacit "+s.Version).Centred()))))
}

func setting(name, explanation string, control kit.Object) kit.Object {
	words := kit.Column(2, kit.Paragraph(name))
	if explanation != "" {
		words.Add(kit.Hint(explanation))
	}
	return kit.Row(24, kit.Grow(words), control)
}

// saving keeps two changes in quick succession from undoing each other.
var saving sync.Mutex

// saveSettings reads the settings afresh, to keep those that the page does not show.
func saveSettings(s *stage.Scene, change func(*control.Settings)) {
	stage.Call(s, stage.Plain(func(ctx context.Context) error {
		saving.Lock()
		defer saving.Unlock()
		c, err := s.Client.Settings(ctx)
		if err != nil {
			return err
		}
		change(&c)
		return s.Client.SetSettings(ctx, c)
	}), func(_ struct{}, err error) {
		if err != nil {
			s.Fail(err)
			s.OnChange()
		}
	})
}

type option[T comparable] struct {
	value T
	label string
}

// A picker is a Select of values.
type picker[T comparable] struct {
	options []option[T]
	widget  *kit.Select
}

func newPicker[T comparable](picked func(T), options []option[T]) *picker[T] {
	labels := make([]string, len(options))
	for i, o := range options {
		labels[i] = o.label
	}
	p := &picker[T]{options, kit.NewSelect(labels, 0)}
	p.widget.Selected = ""
	p.widget.OnChanged = func(string) { picked(p.options[p.widget.SelectedIndex()].value) }
	return p
}

func (p *picker[T]) view() *fyne.Container { return kit.Sized(180, 0, p.widget.Framed()) }

// show selects a value. One that only the command line offers is added under label.
func (p *picker[T]) show(value T, label string) {
	i := slices.IndexFunc(p.options, func(o option[T]) bool { return o.value == value })
	if i < 0 {
		i = len(p.options)
		p.options, p.widget.Options = append(p.options, option[T]{value, label}), append(p.widget.Options, label)
	}
	p.widget.Selected = p.options[i].label
	p.widget.Refresh()
}
