package rig

import (
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"tacit/helper/control"
)

// Password is alice's in a Stack.
const Password = "tidal mosaic lantern 47 fig"

// A Stack is the usual scene: an unlocked, empty keychain; an IdP with the user
// alice; and a service.
type Stack struct {
	Helper *Helper
	IdP    *IdP
	SP     *SP

	t testing.TB
}

// NewStack passes flags to the IdP's "serve".
func NewStack(t testing.TB, proof string, flags ...string) *Stack {
	t.Helper()
	h := NewReadyHelper(t)
	idp := newReadyIdP(t, proof, h, flags)
	return StackOf(t, h, idp, NewSP(t, "sp", idp))
}

// StackOf is a Stack of programs that the test has set up in its own way.
func StackOf(t testing.TB, h *Helper, idp *IdP, sp *SP) *Stack { return &Stack{h, idp, sp, t} }

// Visit starts a sign-in at the service, in a new browser.
func (s *Stack) Visit() *Tab {
	s.t.Helper()
	return NewBrowser(s.t).Open(s.SP.URL + "/account")
}

// Revisit starts a sign-in as if the sessions of tab's browser had run out. It
// takes half the time of Visit.
func (s *Stack) Revisit(tab *Tab) *Tab {
	s.t.Helper()
	jar, err := chromedp.Call(tab.Context, network.GetCookies, network.GetCookiesParams{URLs: []string{s.SP.URL, s.IdP.URL}})
	Check(s.t, err)
	for _, c := range jar.Cookies {
		if strings.Contains(c.Name, "session") {
			_, err := chromedp.Call(tab.Context, network.DeleteCookies, network.DeleteCookiesParams{Name: c.Name, Domain: c.Domain, Path: c.Path})
			Check(s.t, err)
		}
	}
	return tab.Open(s.SP.URL + "/account")
}

// FirstSignIn signs alice in by typing her password, in a new browser.
func (s *Stack) FirstSignIn() *Tab {
	s.t.Helper()
	return s.Visit().EnterPassword("alice", Password).SignedIn("alice")
}

// Reach waits for a page of the helper's, agreeing on the way to contact a new IdP.
func (tab *Tab) Reach(text string) *Tab {
	tab.t.Helper()
	if tab.WaitAny(text, "New identity provider") != text {
		tab.Click("Continue").Wait(text)
	}
	return tab
}

// EnterPassword answers the helper's request for an account's password.
func (tab *Tab) EnterPassword(user, password string) *Tab {
	tab.t.Helper()
	return tab.Reach("Enter your password").Fill("User name", user).Fill("Password", password).Click("Sign in")
}

// Approve approves a sign-in with a saved account.
func (tab *Tab) Approve() *Tab {
	tab.t.Helper()
	return tab.Wait("Use another account").Click("Sign in")
}

// ChoosePassword answers the helper's request for a new password. If it is
// empty, the generated one is taken.
func (tab *Tab) ChoosePassword(password string) *Tab {
	tab.t.Helper()
	tab.Reach("Save password")
	if password != "" {
		tab.Toggle("Choose my own").Fill("Your own password", password).Fill("The same again", password)
	}
	return tab.Click("Save password")
}

// OpenInvitation goes from an invitation's page on to the helper.
func (tab *Tab) OpenInvitation(link string) *Tab {
	tab.t.Helper()
	return tab.Open(link).Wait("Give Tacit your invitation").Click("Continue")
}

// Enrol follows an invitation and pastes it into the helper's page.
func (tab *Tab) Enrol(link, password string) *Tab {
	tab.t.Helper()
	return tab.OpenInvitation(link).Reach("Save password").Fill("Invitation", link).ChoosePassword(password)
}

// SignedIn waits for the user's page at the service.
func (tab *Tab) SignedIn(user string) *Tab {
	tab.t.Helper()
	return tab.Wait("Hello, " + user)
}

// Invite runs "user invite" or "user reset", and gives the link.
func (idp *IdP) Invite(command, user string) string {
	idp.t.Helper()
	return strings.TrimSpace(idp.Run("", "user", command, user))
}

// Devices lists the ids of the user's device keys that the IdP accepts.
func (idp *IdP) Devices(user string) (ids []string) {
	idp.t.Helper()
	for _, row := range Rows[struct{ ID string }](idp.Process, "device", "list", user) {
		ids = append(ids, row.ID)
	}
	return ids
}

// RevokeDevices ends the user's device keys and the sessions they began, so that
// the next sign-in has to prove the password.
func (idp *IdP) RevokeDevices(user string) {
	idp.t.Helper()
	for _, id := range idp.Devices(user) {
		idp.Run("", "device", "revoke", id)
	}
}

// Accounts is "tacit account list".
func (h *Helper) Accounts() []control.Account {
	h.t.Helper()
	return Rows[control.Account](h.Process, "account", "list")
}

// Pending is "tacit pending".
func (h *Helper) Pending() []control.Prompt {
	h.t.Helper()
	return Rows[control.Prompt](h.Process, "pending")
}

// SavedPassword is "tacit account show --reveal".
func (h *Helper) SavedPassword(idp *IdP, user string) string {
	h.t.Helper()
	return strings.TrimSuffix(h.Run(MasterPassword+"\n", "account", "show", "--idp", idp.URL, "--user", user, "--reveal", "--password-stdin"), "\n")
}

// WantHistory checks the end of "tacit log". A success is given by its method,
// and anything else by its outcome.
func (h *Helper) WantHistory(want ...string) {
	h.t.Helper()
	var got string
	// A denial is recorded just after the browser is sent on.
	if !poll(func() bool {
		got = ""
		for _, row := range Rows[struct{ Method, Outcome string }](h.Process, "log") {
			if row.Outcome == string(control.OutcomeSuccess) {
				row.Outcome = row.Method
			}
			got += " " + row.Outcome
		}
		return strings.HasSuffix(got, " "+strings.Join(want, " "))
	}) {
		h.t.Errorf("the history is%s; want it to end in %v", got, want)
	}
}
