package prompt

import (
	"cmp"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/helper/control"
)

func (v *view) question() question {
	switch v.prompt.Step {
	case control.StepUnlock:
		return v.unlock()
	case control.StepContact:
		return v.contact()
	case control.StepApprove, control.StepPassword:
		return v.signIn()
	case control.StepEnrol:
		return v.enrol()
	case control.StepChange:
		return v.change()
	case control.StepKeyChanged:
		return question{title: "This site’s key has changed", action: "Verify by password", refusal: "Stop", risky: true}
	case control.StepRetry:
		return question{title: "Cannot reach the identity provider", action: "Try again", refusal: "Cancel"}
	case control.StepWorking:
		return question{title: "Signing in…", refusal: "Cancel", fields: v.progress()}
	case control.StepFailed:
		return question{title: "The sign-in was stopped", refusal: "Close"}
	}
	return question{title: "This sign-in needs a newer app",
		fields: []kit.Object{kit.Paragraph("Quit Tacit and start it again, or answer with “tacit approve” in a terminal.")}}
}

func (v *view) progress() []kit.Object {
	v.meter.Set(0.04, look.Accent)
	return []kit.Object{v.meter.Container, kit.Hint("Your password stays on this computer.").Centred()}
}

func (v *view) serviceTitle() string {
	if v.prompt.Purpose == "confirm" {
		return "Confirm that it is you"
	}
	if service := cmp.Or(v.prompt.ServiceName, kit.Site(v.prompt.Service)); service != "" {
		return "Sign in to " + kit.OneLine(service, 60)
	}
	return "Sign in"
}

func (v *view) unlock() question {
	master := v.MasterPassword()
	others := kit.Row(0, kit.NewButton(kit.Quiet, "Other ways to unlock…", v.window.openMain))
	// An empty field never stands for the keyring, or a stray Enter could approve.
	if v.Status.Keyring {
		others.Add(kit.NewButton(kit.Quiet, "Use the system keyring", func() {
			if v.Ready() {
				v.window.answer(v, control.Answer{})
			}
		}))
	}
	label := "Master password"
	if len(v.Status.Keychains) > 1 {
		label += " of “" + kit.OneLine(v.Status.Keychain, 24) + "”"
	}
	return question{title: "Unlock to sign in", action: "Unlock and sign in",
		fields: []kit.Object{kit.Column(4, kit.Field(label, master), kit.Centre(others))},
		answer: func() control.Answer { return control.Answer{MasterPassword: master.Text} }}
}

func (v *view) contact() question {
	q := question{title: "Sign in somewhere new?", action: "Continue"}
	if v.prompt.LookAlike == "" {
		q.fields = []kit.Object{kit.Notice(look.Warning, "Check the address",
			"You have not used it with this keychain. Continue only if you have just begun to sign in, and this is where your account is.")}
	} else {
		q.action = "Continue anyway"
	}
	return q
}

func (v *view) enrol() question {
	q := question{title: "Set up your account", action: "Set up account", refusal: "Cancel"}
	invitation := kit.NewPassword()
	if v.prompt.NeedsInvitation {
		q.fields = append(q.fields, kit.Field("Invitation link", v.Require(invitation, "Paste the invitation link that you were sent."), "Paste the whole link that you were sent."))
	}
	password, fields := v.newPassword()
	q.fields = append(q.fields, fields)
	q.answer = func() control.Answer { return control.Answer{Invitation: invitation.Text, NewPassword: password()} }
	return q
}

func (v *view) change() question {
	q := question{title: "Change your password", action: "Change password", refusal: "Cancel"}
	old, password := kit.NewPassword(), func() string { return "" }
	if v.prompt.NeedsPassword {
		q.fields = append(q.fields, kit.Field("Current password", v.Require(old, "Enter the account’s current password.")))
	}
	if v.prompt.NewUser != "" {
		q.title, q.action = "Change your user name", "Change name"
		q.fields = append([]kit.Object{kit.Fact("New user name", kit.Paragraph(v.prompt.NewUser).Bold())}, q.fields...)
	} else {
		var fields kit.Object
		password, fields = v.newPassword()
		q.fields = append(q.fields, fields)
	}
	q.answer = func() control.Answer { return control.Answer{Password: old.Text, NewPassword: password()} }
	return q
}

// newPassword offers to generate a password, which the daemon does when it is given none.
func (v *view) newPassword() (func() string, kit.Object) {
	own := kit.NewCheck("Choose the password myself", false)
	generated := kit.Paragraph("Tacit makes a strong password and saves it in your keychain. You do not have to remember it.").Muted()
	chosen, fields := v.NewPassword("New password")
	fields.Hide() // which also keeps it from taking the focus
	own.OnChanged = func(on bool) {
		if generated.Hidden = on; on {
			fields.Show()
			defer v.Focus(chosen)
		} else {
			fields.Hide()
		}
		v.Relayout()
	}
	return func() string {
		if own.Checked {
			return chosen.Text
		}
		return ""
	}, kit.Column(14, generated, own.Flush(), fields)
}
