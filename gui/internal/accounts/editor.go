package accounts

import (
	"context"
	"strings"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

type editor struct {
	*stage.Dialog
	// old is the zero Account when one is being added.
	old      control.Account
	oldNotes string

	idp, user, password, title, url, notes *kit.Entry
}

// edit opens the editor on an account, or on a new one if a is nil. secrets are a's, if they are revealed.
func edit(s *stage.Scene, a *control.Account, secrets *control.Secrets, saved func(id string)) {
	e, title := &editor{}, "Add an account"
	if a != nil {
		e.old, title = *a, "Edit account"
	}
	s.Dialog(title, func(d *stage.Dialog) []kit.Object {
		e.Dialog = d
		d.Action(kit.Primary, "Save", func() {
			e.save(func(a control.Account) {
				d.Close()
				s.Toast("Account saved")
				saved(a.ID)
			})
		})
		return e.fields(secrets)
	})
}

func (e *editor) fields(secrets *control.Secrets) []kit.Object {
	e.idp, e.user = e.Add(kit.NewEntry(e.old.IdP, "https://login.example.org")), e.Add(kit.NewEntry(e.old.User, ""))
	e.password, e.notes = e.Add(kit.NewPassword()), kit.NewNotes()
	e.title, e.url = e.Add(kit.NewEntry(e.old.Title, "Optional")), e.Add(kit.NewEntry(e.old.URL, "Optional"))
	e.notes.SetMinRowsVisible(2)

	generate := kit.NewButton(kit.Secondary, "Generate…", func() { generator(e.Scene, "Use it", e.password.SetText) })
	password := kit.Field("Password", kit.Row(8, kit.Grow(e.password), generate))
	if e.old.ID == "" {
		e.Require(e.idp, "Enter the address of the site where you sign in.")
		e.Require(e.user, "Enter your user name there.")
		e.Require(e.password, "Enter the password, or generate one.")
	} else {
		e.password.PlaceHolder = "Unchanged"
		password.Add(kit.Hint("This changes what Tacit remembers, not the password at the site."))
	}
	return []kit.Object{
		kit.Field("Identity provider or site", e.idp), kit.Field("User name", e.user), password,
		kit.Pair(kit.Field("Title", e.title), kit.Field("Website", e.url)), kit.Field("Notes", e.notesField(secrets)),
	}
}

// notesField keeps notes that exist behind the master password.
func (e *editor) notesField(secrets *control.Secrets) kit.Object {
	field := kit.Column(0, e.notes)
	fill := func(secrets control.Secrets) {
		e.notes.SetText(secrets.Notes)
		e.oldNotes = e.notes.Text
		kit.Fill(field, e.notes)
	}
	if secrets != nil {
		fill(*secrets)
	} else if e.old.HasNotes {
		kit.Fill(field, kit.Row(0, kit.NewButton(kit.Secondary, "Show the notes to edit them…", func() {
			reveal(e.Scene, e.old.ID, "Show the notes", "Show", func(secrets control.Secrets) {
				fill(secrets)
				e.Relayout()
				e.Focus(e.notes)
			})
		})))
	}
	return field
}

// changes leaves out what the user has not touched, so as not to undo a change made elsewhere meanwhile.
func (e *editor) changes() control.AccountFields {
	changed := func(entry *kit.Entry, old string) *string {
		if entry.Text == old {
			return nil
		}
		return new(entry.Text)
	}
	fields := control.AccountFields{
		IdP: changed(e.idp, e.old.IdP), User: changed(e.user, e.old.User), Password: changed(e.password, ""),
		Title: changed(e.title, e.old.Title), URL: changed(e.url, e.old.URL), Notes: changed(e.notes, e.oldNotes),
	}
	if fields.IdP != nil {
		*fields.IdP = withScheme(*fields.IdP)
	}
	if fields.URL != nil {
		*fields.URL = withScheme(*fields.URL)
	}
	return fields
}

// withScheme completes an address as a browser would.
func withScheme(address string) string {
	if address = strings.TrimSpace(address); address != "" && !strings.Contains(address, "://") {
		return "https://" + address
	}
	return address
}

func (e *editor) save(done func(control.Account)) {
	fields := e.changes()
	send := func(ctx context.Context, master string) (control.Account, error) {
		if e.old.ID == "" {
			return e.Client.AddAccount(ctx, fields)
		}
		fields.MasterPassword = master
		return e.Client.EditAccount(ctx, e.old.ID, fields)
	}
	if e.old.ID != "" && fields.IdP != nil && fields.Password == nil {
		stage.WithMasterPassword(e.Scene, "Move the password to another site", "Move", send, done)
		return
	}
	stage.Submit(e.Form, func(ctx context.Context) (control.Account, error) { return send(ctx, "") }, done)
}
