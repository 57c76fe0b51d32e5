package prompt

import (
	"slices"

	"tacit/gui/internal/kit"
	"tacit/helper/control"
)

const anotherAccount = "Another account…"

// signIn asks which account to use: a saved one, or one whose password is typed.
func (v *view) signIn() question {
	p := v.prompt
	q := question{title: v.serviceTitle(), action: "Sign in"}
	if p.Purpose == "confirm" {
		q.action = "Confirm"
	}

	user, password := v.Add(kit.NewEntry(p.User, "")), v.Add(kit.NewPassword())
	user.OnSubmitted = func(string) { v.Focus(password) }
	typed := kit.Column(12, kit.Field("User name", user), kit.Field("Password", password, "It is saved once it has worked. The site never sees it."))
	for _, e := range []*kit.Entry{user, password} {
		v.Check(e, func() string {
			if typed.Visible() && e.Text == "" {
				return "Enter your user name and password."
			}
			return ""
		})
	}
	if p.User != "" {
		v.Focus(password)
	}

	chosen := func() string { return "" }
	if len(p.Accounts) > 0 {
		var field kit.Object
		chosen, field = v.chooseAccount(typed)
		q.fields = append(q.fields, field)
	}
	q.fields = append(q.fields, typed)

	remember := kit.NewCheck("Don’t ask again for this service", false)
	if p.Purpose != "confirm" {
		q.fields = append(q.fields, remember.Flush())
	}
	q.answer = func() control.Answer {
		if typed.Visible() {
			return control.Answer{User: user.Text, Password: password.Text, Remember: remember.Checked}
		}
		return control.Answer{Account: chosen(), Remember: remember.Checked}
	}
	return q
}

// chooseAccount offers the saved accounts, and shows typed when the user wants none of them.
func (v *view) chooseAccount(typed kit.Object) (chosen func() string, field kit.Object) {
	accounts := v.prompt.Accounts
	var options []string
	for _, a := range accounts {
		label := kit.OneLine(a.User, 200)
		// Imported accounts may share a name, and a Select tells its options by their labels.
		for slices.Contains(options, label) || label == anotherAccount {
			label += " (copy)"
		}
		options = append(options, label)
	}
	first := len(accounts)
	if v.prompt.Step == control.StepApprove {
		first = max(0, slices.IndexFunc(accounts, func(a control.Choice) bool { return a.User == v.prompt.User }))
		typed.Hide()
		v.Focus(nil)
	}
	choice := kit.NewSelect(append(options, anotherAccount), first)
	choice.OnChanged = func(label string) {
		if label == anotherAccount {
			typed.Show()
		} else {
			typed.Hide()
		}
		v.Relayout()
	}
	return func() string { return accounts[choice.SelectedIndex()].ID }, kit.Field("Account", choice.Framed())
}
