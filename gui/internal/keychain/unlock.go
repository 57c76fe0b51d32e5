package keychain

import (
	"context"
	"errors"
	"slices"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

// Unlock is the form that opens one of the user's keychains.
func Unlock(s *stage.Scene, r *Recovery) kit.Object {
	s.SetTitle("Locked")
	f, name := s.NewForm(), s.Status.Keychain
	master := f.MasterPassword()
	unlock := func(with control.Secret) {
		name := name
		f.Begin()
		stage.Call(s, stage.Plain(func(ctx context.Context) error { return s.Client.Unlock(ctx, name, with) }),
			func(_ struct{}, err error) {
				if err != nil {
					Refused(f, name, err)
				}
			})
	}
	f.Action(kit.Primary, "Unlock", func() { unlock(control.Secret{Password: master.Text}) })
	keyring := kit.NewButton(kit.Secondary, "Unlock with the system keyring", func() { unlock(control.Secret{}) })
	keyring.Hidden = !s.Status.Keyring

	fields := kit.Column(12)
	if names := s.Status.Keychains; len(names) > 1 {
		choice := kit.NewSelect(names, max(0, slices.Index(names, name)))
		choice.OnChanged = func(chosen string) {
			// The daemon tells only of the keychain in use whether the keyring opens it.
			name, keyring.Hidden = chosen, chosen == s.Status.Keychain && !s.Status.Keyring
			s.Relayout()
		}
		fields.Add(kit.Field("Keychain", choice.Framed()))
	}
	fields.Add(kit.Field("Master password", master))

	return kit.Column(18,
		Header("Tacit is locked", "Unlock your keychain to see your accounts and to sign in."),
		fields, f.Problem, kit.Column(10, f.Button, keyring),
		kit.Centre(
			kit.NewButton(kit.Quiet, "Forgot the password?", func() { recoverWithCode(s, r, name) }),
			kit.NewButton(kit.Quiet, "New keychain…", func() { another(s, r) })))
}

// Refused shows why a keychain did not open, and offers to repair a damaged one.
func Refused(f *stage.Form, name string, err error) {
	f.Fail(err)
	if !errors.Is(err, control.ErrDamaged) {
		return
	}
	f.Confirm("The keychain file is damaged",
		"Tacit has a copy from when it was last in order. Your latest changes may be missing from it. The damaged file is kept beside it.",
		"Use the last good copy", func(d *stage.Dialog) {
			kit.Fill(f.Problem)
			d.Finish(func(ctx context.Context) error { return f.Client.Repair(ctx, name) }, "Repaired. Unlock it again.")
		})
}

func recoverWithCode(s *stage.Scene, r *Recovery, name string) {
	s.Dialog("Unlock with your recovery code", func(d *stage.Dialog) []kit.Object {
		code := d.Require(kit.NewEntry("", ""), "Enter the recovery code.")
		code.TextStyle.Monospace = true
		return append([]kit.Object{kit.Field("Recovery code", code, "You saved it when you last set the master password.")},
			r.change(d, name, "Set password and unlock", func() control.Secret { return control.Secret{RecoveryCode: code.Text} }))
	})
}

// ChangePassword opens the dialog that changes the master password.
func ChangePassword(s *stage.Scene, r *Recovery) {
	s.Dialog("Change the master password", func(d *stage.Dialog) []kit.Object {
		old := d.MasterPassword()
		return []kit.Object{
			kit.Field("Current master password", old),
			r.change(d, "", "Change password", func() control.Secret { return control.Secret{Password: old.Text} }),
			kit.Hint("You get a new recovery code, and unlocking with the system keyring is turned off. Backups that you have made stay readable."),
		}
	})
}

func (r *Recovery) change(d *stage.Dialog, name, action string, secret func() control.Secret) kit.Object {
	chosen, fields := d.NewPassword("New master password")
	d.Action(kit.Primary, action, func() {
		with, password := secret(), chosen.Text
		r.issue(d.Form, func(ctx context.Context) (string, error) {
			return d.Client.ChangeMasterPassword(ctx, name, with, password)
		})
	})
	return fields
}
