package accounts

import (
	"cmp"
	"context"
	"slices"
	"time"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

var proofs = map[string]string{"opaque": "OPAQUE", "rounds": "Rounds (bit by bit)"}

// tacitSections show what Tacit keeps for signing in to an account.
func tacitSections(s *stage.Scene, a *control.Account) []kit.Object {
	if a.Proof == "" {
		return []kit.Object{kit.Notice(look.Muted, "",
			"This account has not signed in with Tacit yet. If its site does not use Tacit, copy the password from here.")}
	}
	change := kit.NewButton(kit.Quiet, "Change password…", func() { changePassword(s, a) })
	forget := kit.NewButton(kit.Quiet, "Forget…", func() { forgetProvider(s, a) })
	return []kit.Object{
		kit.Section("Signing in with Tacit",
			kit.Fact("Password proof", kit.Line(cmp.Or(proofs[a.Proof], a.Proof)), change),
			deviceKey(s, a),
			kit.Fact("Identity provider’s key", kit.Code(a.Fingerprint).Small(), forget)),
		kit.Section("Approved without asking", trusted(s, a)...),
	}
}

func deviceKey(s *stage.Scene, a *control.Account) kit.Object {
	const label = "This computer’s key"
	if a.Key == nil {
		return kit.Fact(label, kit.Paragraph("None. The next sign-in makes one.").Muted())
	}
	now := time.Now()
	state := "Expires "
	if a.Key.Expires.Before(now) {
		state = "Expired "
	}
	return kit.Fact(label, kit.Paragraph(state+kit.When(a.Key.Expires, now)), kit.NewButton(kit.Quiet, "Revoke…", func() { revoke(s, a) }))
}

func revoke(s *stage.Scene, a *control.Account) {
	s.Confirm("Revoke this computer’s key?", "The next sign-in proves your saved password again, and gets a new key.", "Revoke",
		func(d *stage.Dialog) {
			stage.Submit(d.Form, func(ctx context.Context) (bool, error) { return s.Client.RevokeKey(ctx, a.ID) }, func(told bool) {
				d.Close()
				if told {
					s.Toast("Key revoked")
					return
				}
				s.Tell("The key is erased here", kit.Site(a.IdP)+" could not be reached, so it lists the key until it expires. You can remove it on your account page there.")
			})
		})
}

func trusted(s *stage.Scene, a *control.Account) (rows []kit.Object) {
	for i, service := range a.Trusted {
		rows = append(rows, kit.Row(6, kit.Grow(kit.Paragraph(service)), kit.NewButton(kit.Quiet, "Ask again", func() {
			others := slices.Delete(slices.Clone(a.Trusted), i, i+1)
			s.Do(func(ctx context.Context) error {
				_, err := s.Client.EditAccount(ctx, a.ID, control.AccountFields{Trusted: &others})
				return err
			}, "Tacit will ask before signing you in there")
		})))
	}
	if rows == nil {
		return []kit.Object{kit.Paragraph("No services. Tacit asks you before every sign-in.").Muted()}
	}
	return rows
}

func changePassword(s *stage.Scene, a *control.Account) {
	s.Dialog("Change this account’s password", func(d *stage.Dialog) []kit.Object {
		d.Focus(d.Action(kit.Primary, "Open account page", func() {
			d.Close()
			s.Browse(a.ManageURL)
		}))
		return []kit.Object{kit.Paragraph("A change begins on your account page at " + kit.Site(a.IdP) +
			". Tacit then asks you for the new password, or makes one, and saves it. The page never sees it.")}
	})
}

func forgetProvider(s *stage.Scene, a *control.Account) {
	s.Confirm("Forget this identity provider’s key?",
		"Do this only if the people who run "+kit.Site(a.IdP)+" have told you that they set it up anew. "+
			"Tacit will treat it as new and ask before every sign-in. Your passwords stay.",
		"Forget the key", func(d *stage.Dialog) {
			d.Finish(func(ctx context.Context) error { return s.Client.Unpin(ctx, a.IdP) }, "Key forgotten")
		})
}
