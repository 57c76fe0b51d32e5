// Package credentials shows the user's projects, and gets and removes their certificates.
package credentials

import (
	"context"
	"errors"
	"slices"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

// Page asks the identity provider of each account that has signed in with Tacit, once for each visit.
func Page(s *stage.Scene) kit.Object {
	body := kit.Slot(18)
	providers := map[string]*provider{}
	changed := func() { // one account's proxy takes the place of another's
		for _, p := range providers {
			if p.projects != nil {
				p.list(p.projects)
			}
		}
	}
	stage.Follow(s, s.Client.Accounts, func(all []control.Account, err error) {
		var parts []kit.Object
		for _, account := range slices.DeleteFunc(all, func(a control.Account) bool { return a.Proof == "" }) {
			p := providers[account.ID]
			if p == nil {
				p = &provider{Scene: s, account: account, view: kit.Slot(0), changed: changed}
				providers[account.ID] = p
				p.load()
			}
			parts = append(parts, p.view)
		}
		switch {
		case err != nil:
			kit.Fill(body, kit.Problem(err))
		case parts == nil:
			kit.Fill(body, kit.Notice(look.Muted, "No projects yet", "Once you have signed in somewhere with Tacit, the projects that you are granted there appear here."))
		default:
			kit.Fill(body, parts...)
		}
	})
	intro := kit.Paragraph("Short-lived certificates for your team’s servers and grids. The identity provider records each one in your name.").Muted()
	return kit.Scroll(kit.Pad(20, 24, kit.Narrow(760, kit.Column(18, kit.Column(4, kit.Title("Credentials"), intro), body))))
}

// A provider is the part of the page about one account.
type provider struct {
	*stage.Scene
	account  control.Account
	projects []control.Project
	view     *fyne.Container
	changed  func()
}

func (p *provider) who() string {
	return kit.OneLine(p.account.User, 80) + " at " + kit.Site(p.account.IdP)
}

func (p *provider) show(rows ...kit.Object) {
	kit.Fill(p.view, kit.Section(p.who(), rows...))
	p.Relayout()
}

func (p *provider) load() {
	p.show(kit.Paragraph("Asking for your projects…").Muted())
	stage.Call(p.Scene, func(ctx context.Context) ([]control.Project, error) {
		return p.Client.Projects(ctx, control.Applicant{Account: p.account})
	}, func(projects []control.Project, err error) {
		if err == nil {
			p.list(projects)
			return
		}
		next := kit.NewButton(kit.Secondary, "Try again", p.load)
		if errors.Is(err, control.ErrSignIn) {
			next = kit.NewButton(kit.Secondary, "Sign in…", p.signIn)
		}
		p.show(kit.Row(12, kit.Grow(kit.Paragraph(kit.Sentence(err.Error())).Muted()), next))
	})
}

// list shows the projects beside what is held of them now.
func (p *provider) list(projects []control.Project) {
	p.projects = projects
	stage.Call(p.Scene, func(context.Context) ([]control.Credential, error) { return control.Credentials() }, func(held []control.Credential, err error) {
		held = slices.DeleteFunc(held, func(c control.Credential) bool { return c.IdP != p.account.IdP || c.User != p.account.User })
		var rows []kit.Object
		for _, project := range projects {
			var c control.Credential
			if i := slices.IndexFunc(held, func(c control.Credential) bool { return c.Project == project.Name }); i >= 0 {
				c = held[i]
				held = slices.Delete(held, i, i+1)
			}
			rows = append(rows, p.row(project, c, true))
		}
		for _, c := range held { // no longer granted, but still to be removed
			rows = append(rows, p.row(control.Project{Name: c.Project, Kind: c.Kind}, c, false))
		}
		if rows == nil {
			rows = append(rows, kit.Paragraph("No projects. The administrator of this identity provider grants them.").Muted())
		}
		if err != nil {
			rows = append(rows, kit.Problem(err))
		}
		p.show(rows...)
	})
}
