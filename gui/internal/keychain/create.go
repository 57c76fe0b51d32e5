// Package keychain holds the screens that make, unlock and recover a keychain.
package keychain

import (
	"context"
	"strings"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
)

// Page sets a form on a card in the middle of the main window.
func Page(form kit.Object) kit.Object {
	return kit.On(look.Page, kit.Scroll(kit.Pad(20, 20, kit.Float(460, kit.Card(30, form)))))
}

// Header is the top of a form that fills a window.
func Header(title, lead string) kit.Object {
	return kit.Column(6, kit.Centre(kit.Logo(52)), kit.Title(title).Centred(), kit.Paragraph(lead).Muted().Centred())
}

// Create is the form that makes the first keychain. If there is a cancel
// button, it stands beside the form's own.
func Create(s *stage.Scene, r *Recovery, cancel ...kit.Object) kit.Object {
	s.SetTitle("Welcome")
	f := s.NewForm()
	password, fields := f.NewPassword("Master password")
	f.Action(kit.Primary, "Create keychain", func() { r.create(f, "", password.Text) })
	return kit.Column(18,
		Header("Welcome to Tacit", "Your passwords stay in an encrypted keychain on this computer. Choose the master password that opens it."),
		fields, f.Problem, kit.Row(10, append(cancel, kit.Grow(f.Button))...))
}

// another opens the dialog that makes a further keychain.
func another(s *stage.Scene, r *Recovery) {
	s.Dialog("New keychain", func(d *stage.Dialog) []kit.Object {
		name := d.Require(kit.NewEntry("", "work"), "Give the keychain a name.")
		password, fields := d.NewPassword("Master password")
		d.Action(kit.Primary, "Create keychain", func() { r.create(d.Form, strings.TrimSpace(name.Text), password.Text) })
		return []kit.Object{
			kit.Paragraph("Each keychain has its own accounts and master password. One is unlocked at a time.").Muted(),
			kit.Field("Name", name), fields,
		}
	})
}

func (r *Recovery) create(f *stage.Form, name, password string) {
	r.issue(f, func(ctx context.Context) (string, error) { return f.Client.Create(ctx, name, password) })
}
