package credentials

import (
	"cmp"
	"context"
	"time"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

var (
	kinds   = map[string]string{"ssh": "SSH certificate", "x509": "Grid proxy"}
	effects = map[string]string{
		"ssh":  "It is loaded into your ssh-agent, where ssh finds it by itself.",
		"x509": "It is saved where grid tools look for it, in place of any proxy that is there.",
	}
)

// row shows a project. held is zero if the user has none of its certificates.
func (p *provider) row(project control.Project, held control.Credential, granted bool) kit.Object {
	about, now := cmp.Or(kinds[project.Kind], project.Kind), time.Now()
	if held.Serial != "" {
		about += ", in " + cmp.Or(held.Path, "ssh-agent")
	}
	row := kit.Row(10, kit.Grow(kit.Column(1, kit.Line(project.Name).Bold(), kit.Line(about).Small().Muted())))
	verb := "Get…"
	if held.Serial != "" {
		badge := kit.Badge(look.Muted, "Expired")
		if held.Expires.After(now) {
			badge = kit.Badge(look.Success, "Expires "+kit.When(held.Expires, now))
		}
		verb, row.Objects = "Renew…", append(row.Objects, badge, kit.NewButton(kit.Quiet, "Remove", func() { p.remove(held) }))
	}
	if granted {
		row.Add(kit.NewButton(kit.Secondary, verb, func() { p.get(project) }))
	}
	return row
}

// get is the user's approval: it names the project, the account and the identity provider.
func (p *provider) get(project control.Project) {
	p.Dialog("Get a credential for "+project.Name+"?", func(d *stage.Dialog) []kit.Object {
		remark := p.offer(d, "Get credential", effects[project.Kind], func(ctx context.Context, a control.Applicant) error {
			_, err := p.Client.GetCredential(ctx, a, project.Name, 0)
			return err
		}, func() {
			p.Toast("Credential ready")
			p.changed()
		})
		return []kit.Object{kit.Fact("Account", kit.Paragraph(p.account.User)), kit.Fact("Identity provider", kit.Paragraph(p.account.IdP)), remark}
	})
}

func (p *provider) signIn() {
	p.Dialog("Sign in as "+p.who(), func(d *stage.Dialog) []kit.Object {
		const effect = "A sign-in gives this computer a new key, with which it can ask for your projects."
		return []kit.Object{p.offer(d, "Open browser", effect, func(ctx context.Context, a control.Applicant) error {
			_, err := p.Client.Projects(ctx, a)
			return err
		}, p.load)}
	})
}

// offer gives a dialog its action, which opens the browser if a sign-in is
// needed. It returns the part that says what is going on. Closing the dialog ends the wait.
func (p *provider) offer(d *stage.Dialog, action, effect string, work func(context.Context, control.Applicant) error, done func()) kit.Object {
	remark := kit.Column(0, kit.Paragraph(effect))
	say := func(o kit.Object) {
		kit.Fill(remark, o)
		d.Relayout()
	}
	applicant := control.Applicant{Account: p.account, SignIn: func(address string, why error) error {
		d.Post(func() {
			say(kit.Notice(look.Muted, "Go on in your browser", kit.Sentence(why.Error())))
			d.Browse(address)
		})
		return nil
	}}
	d.Action(kit.Primary, action, func() {
		stage.Submit(d.Form, stage.Plain(func(ctx context.Context) error {
			defer d.Post(func() { say(kit.Paragraph(effect)) })
			return work(ctx, applicant)
		}), func(struct{}) {
			d.Close()
			done()
		})
	})
	return remark
}

func (p *provider) remove(c control.Credential) {
	stage.Call(p.Scene, stage.Plain(func(context.Context) error { return c.Destroy() }), func(_ struct{}, err error) {
		if err != nil {
			p.Fail(err)
			return
		}
		p.Toast("Removed from this computer")
		p.changed()
	})
}
