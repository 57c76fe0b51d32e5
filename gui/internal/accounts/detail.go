package accounts

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

// revealTime is how long secrets stay on the screen.
const revealTime = time.Minute

// detail shows the selected account.
type detail struct {
	*stage.Scene
	view    *fyne.Container
	account *control.Account
	// secrets is nil unless the user has revealed them.
	secrets *control.Secrets
	toggle  *kit.Button
	saved   func(id string)
}

func newDetail(s *stage.Scene, saved func(id string)) *detail {
	d := &detail{Scene: s, view: container.NewStack(), saved: saved}
	for key, action := range map[fyne.KeyName]func(){
		fyne.KeyE: d.edit, fyne.KeyD: d.remove, fyne.KeyB: d.copyUser, fyne.KeyP: d.copyPassword, fyne.KeyR: d.toggleSecrets,
	} {
		s.Key(key, func() {
			if d.account != nil {
				action()
			}
		})
	}
	d.draw()
	return d
}

// show changes the account, which is nil if none matches the search.
func (d *detail) show(a *control.Account) {
	if !reflect.DeepEqual(a, d.account) {
		d.account, d.secrets = a, nil
		d.draw()
	}
}

func (d *detail) draw() {
	defer d.Relayout()
	a := d.account
	if a == nil {
		kit.Fill(d.view, kit.Empty(theme.SearchIcon(), "Nothing matches", "Try a part of the user name, the title or the site's address."))
		return
	}
	emblem := kit.Emblem(theme.AccountIcon(), look.Muted, 48)
	if a.Proof != "" {
		emblem = kit.Emblem(look.ShieldIcon, look.Accent, 48)
	}
	header := kit.Row(12, emblem,
		kit.Grow(kit.Column(0, kit.Line(cmp.Or(a.Title, name(a))).Bold().Sized(theme.SizeNameHeadingText), kit.Line(a.IdP).Muted())),
		kit.NewButton(kit.Secondary, "Edit", d.edit))
	sections := append([]kit.Object{header, kit.Section("", d.facts()...)}, tacitSections(d.Scene, a)...)
	footer := kit.Row(10, kit.Grow(kit.Hint("Last changed "+kit.When(a.Modified, time.Now()))), kit.NewButton(kit.Dangerous, "Delete…", d.remove))
	kit.Fill(d.view, kit.Scroll(kit.Pad(20, 24, kit.Narrow(680, kit.Column(18, append(sections, footer)...)))))
}

func copyButton(action func()) *kit.Button {
	return kit.NewButton(kit.Quiet, "Copy", action).With(theme.ContentCopyIcon())
}

func (d *detail) facts() (facts []kit.Object) {
	a := d.account
	if a.User != "" {
		facts = append(facts, kit.Fact("User name", kit.Paragraph(a.User), copyButton(d.copyUser)))
	}
	facts = append(facts, d.secretFacts()...)
	if _, ok := stage.WebAddress(a.URL); ok {
		facts = append(facts, kit.Fact("Website", kit.Line(a.URL), kit.NewButton(kit.Quiet, "Open", func() { d.Browse(a.URL) })))
	} else if a.URL != "" {
		facts = append(facts, kit.Fact("Website", kit.Line(a.URL)))
	}
	return facts
}

func (d *detail) secretFacts() []kit.Object {
	if d.secrets == nil {
		d.toggle = kit.NewButton(kit.Quiet, "Show", d.toggleSecrets).With(theme.VisibilityIcon())
		facts := []kit.Object{kit.Fact("Password", kit.Line("••••••••••••"), d.toggle, copyButton(d.copyPassword))}
		if d.account.HasNotes {
			facts = append(facts, kit.Fact("Notes", kit.Line("Shown with the password").Muted()))
		}
		return facts
	}
	d.toggle = kit.NewButton(kit.Quiet, "Hide", d.toggleSecrets).With(theme.VisibilityOffIcon())
	facts := []kit.Object{kit.Fact("Password", kit.Code(d.secrets.Password), d.toggle, copyButton(d.copyPassword))}
	for _, password := range d.secrets.Unconfirmed {
		facts = append(facts, kit.Fact("New password, not yet confirmed", kit.Code(password), copyButton(func() { d.CopySecret("Password", password) })))
	}
	if d.secrets.Notes != "" {
		facts = append(facts, kit.Fact("Notes", kit.Paragraph(d.secrets.Notes)))
	}
	return facts
}

func reveal(s *stage.Scene, id, title, action string, done func(control.Secrets)) {
	stage.WithMasterPassword(s, title, action,
		func(ctx context.Context, master string) (control.Secrets, error) {
			return s.Client.Reveal(ctx, id, master)
		}, done)
}

func (d *detail) toggleSecrets() {
	set := func(secrets *control.Secrets) {
		d.secrets = secrets
		d.draw()
		d.Focus(d.toggle)
	}
	if d.secrets != nil {
		set(nil)
		return
	}
	id := d.account.ID
	reveal(d.Scene, id, "Show the password", "Show", func(secrets control.Secrets) {
		if d.account == nil || d.account.ID != id {
			return
		}
		set(&secrets)
		d.After(revealTime, func() {
			if d.secrets == &secrets {
				d.secrets = nil
				d.draw()
			}
		})
	})
}

func (d *detail) copyPassword() {
	copyIt := func(secrets control.Secrets) { d.CopySecret("Password", secrets.Password) }
	if d.secrets != nil {
		copyIt(*d.secrets)
		return
	}
	reveal(d.Scene, d.account.ID, "Copy the password", "Copy", copyIt)
}

func (d *detail) copyUser() { d.CopySecret("User name", d.account.User) }

func (d *detail) edit() { edit(d.Scene, d.account, d.secrets, d.saved) }

func (d *detail) remove() {
	a := d.account
	d.Confirm("Delete this account?",
		fmt.Sprintf("The password of “%s” is erased from this keychain for good. The account itself stays open at %s.",
			kit.OneLine(name(a), 80), cmp.Or(kit.Site(a.IdP), "its site")),
		"Delete", func(dialog *stage.Dialog) {
			dialog.Finish(func(ctx context.Context) error { return d.Client.RemoveAccount(ctx, a.ID) }, "Account deleted")
		})
}
