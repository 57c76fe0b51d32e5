package shell_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"tacit/gui/internal/shell"
	"tacit/helper/control"
	"tacit/protocol"
)

// known gives an app whose keychain has signed in at an IdP.
func known(t *testing.T) (*app, *idp) {
	a := unlocked(t)
	p := a.newIdP(protocol.Opaque)
	p.firstSignIn()
	return a, p
}

func (a *app) pending() []control.Prompt { return must(a.client.Pending(a.t.Context()))(a.t) }

func TestFirstSignInFromThePromptAlone(t *testing.T) {
	a := newDesktop(t).launch(shell.Options{PromptOnly: true})
	w, p := a.prompt, a.newIdP(protocol.Rounds)
	b := p.start(protocol.Login{})
	w.fill("Master password", master, "Type it again", master)
	w.press("Create keychain")
	w.saveCode()

	w.see("Sign in somewhere new?", "Never used before", p.origin)
	w.press("Continue")
	w.see("Sign in to Photos", "https://photos.example.org")
	w.fill("User name", "alice", "Password", "a wrong one")
	w.press("Sign in")
	w.see("password is wrong")
	w.mustLack("a wrong one")
	w.typeText(herPassword)
	w.press("Sign in")
	b.ends("alice by rounds")

	equal(t, "the main window was shown", a.main.raised > 0, false)
	a.until("the app ends", func() bool { return a.quit })
}

func TestUnlockingApproves(t *testing.T) {
	a, p := known(t)
	w := a.prompt
	a.lock()
	b := p.start(protocol.Login{})
	w.see("Unlock to sign in", p.origin)
	w.fill("Master password", "a guess")
	w.press("Unlock and sign in")
	w.see("master password is wrong")
	w.typeText(master)
	w.key(fyne.KeyReturn)
	b.ends("alice by key")
}

func TestInputMeantForSomethingElseDoesNotApprove(t *testing.T) {
	a, p := known(t)
	w := a.prompt
	b := p.start(protocol.Login{})
	approve := w.button("Sign in")
	w.see("Used before", "alice")
	tryAll := func(when string) {
		t.Helper()
		test.Tap(approve)
		for range 6 {
			w.key(fyne.KeyTab)
			if w.Canvas().Focused() == approve {
				t.Fatal("Tab reaches the button", when)
			}
		}
		w.Canvas().Unfocus()
		a.until("it is armed", func() bool { return !approve.Disabled() })
		equal(t, "the step "+when, a.pending()[0].Step, control.StepApprove)
	}
	equal(t, "the focus", w.Canvas().Focused(), nil)
	tryAll("as it appears")
	a.comeToFront()
	tryAll("as it comes to the front")
	w.typeText("see you at six")
	w.key(fyne.KeyReturn)
	tryAll("while the user types on")

	w.key(fyne.KeyTab, fyne.KeyTab, fyne.KeyTab, fyne.KeyTab)
	w.typeText(" ")
	b.ends("alice by key")
}

func TestPromptsComeOneAtATime(t *testing.T) {
	a, p := known(t)
	w := a.prompt
	raised := w.raised
	var tabs []*tab
	for _, name := range []string{"Mail", "Wiki", "Shop"} {
		tabs = append(tabs, p.start(protocol.Login{Service: protocol.Service{ID: name, Name: name}}))
	}
	w.see("Sign in to Mail", "2 more sign-ins are waiting")
	w.press("Sign in")
	w.see("Sign in to Wiki")
	equal(t, "the next prompt is held", w.button("Sign in").Disabled(), true)
	w.key(fyne.KeyEscape)
	w.see("Sign in to Shop")
	w.seeGone("waiting")
	w.closeBox()
	for i, want := range []string{"alice by key", protocol.ErrDenied.Error(), protocol.ErrDenied.Error()} {
		tabs[i].ends(want)
	}
	equal(t, "times that it took the focus", w.raised-raised, 1)

	a.main.press("Activity")
	a.main.see("Denied", "by this computer’s key", "by password proof")
	text := a.main.text()
	equal(t, "newest first", strings.Index(text, "Shop") < strings.Index(text, "Photos"), true)
	a.main.typeText("denied wiki")
	a.main.seeGone("Shop")
	a.main.see("Wiki")
}

func TestLookAlikeGetsAStrongWarning(t *testing.T) {
	a, p := known(t)
	imitation := &idp{app: a, origin: strings.Replace(p.origin, "university", "univers1ty", 1)}
	b := p.start(protocol.Login{})
	a.prompt.press("Deny")
	b.ends(protocol.ErrDenied.Error())
	a.openTab(a.status().URL + "/login?idp=" + imitation.origin + "&id=" + strings.Repeat("A", 26))
	a.prompt.see("This may be an imitation", imitation.origin, "Never used before", "Continue anyway")
}

func TestChangedKeyAndFalseIdP(t *testing.T) {
	a, p := known(t)
	w := a.prompt
	p.with(func() { p.keys = protocol.GenerateKeys() })
	p.setPassword(herPassword)
	b := p.start(protocol.Login{})
	w.see("key has changed", "This may be a false site")
	w.mustLack("Used before")
	w.press("Verify by password")
	w.press("Sign in")
	b.ends("alice by opaque")

	// An IdP that was away comes back asking for another proof.
	p.with(func() { p.intercept = http.NotFound })
	p.start(protocol.Login{})
	w.see("Cannot reach the identity provider")
	p.with(func() { p.intercept = a.newIdP(protocol.Rounds).server.ServeHTTP })
	w.press("Try again")
	w.see("The sign-in was stopped")
	equal(t, "pending", len(a.pending()), 0)
	w.press("Close")
	equal(t, "the window is open", w.visible, false)
}

func TestWorkShowsAndCanBeCancelled(t *testing.T) {
	a, p := known(t)
	b := p.start(protocol.Login{})
	a.prompt.see("Sign in to Photos")
	p.with(func() { p.intercept = func(http.ResponseWriter, *http.Request) { <-t.Context().Done() } })
	a.prompt.press("Sign in")
	a.prompt.see("Signing in…")
	a.prompt.press("Cancel")
	b.ends(protocol.ErrDenied.Error())
}

func TestChoosingAnAccount(t *testing.T) {
	a, p := known(t)
	w := a.prompt
	a.add(p.origin, "adam", "no such user")
	p.setPassword("changed on another device")
	b := p.start(protocol.Login{})
	w.choose("Account", "alice")
	w.press("Sign in")
	w.see("saved password no longer works")
	w.typeText("half-typed")
	a.lock()
	w.see("Unlock to sign in")
	w.mustLack("half-typed", "alice")
	w.authorize("Unlock and sign in")
	w.choose("Account", "Another account…")
	w.fill("User name", "alice", "Password", "changed on another device")
	w.press("Sign in")
	b.ends("alice by opaque")
}

func TestEnrolChangeAndRename(t *testing.T) {
	a := unlocked(t)
	w, p := a.prompt, a.newIdP(protocol.Opaque)
	p.with(func() { p.alice.Record = nil })
	invitation := must(p.server.NewInvitation(t.Context()))(t)
	b := p.start(protocol.Login{Purpose: protocol.Enrol, User: "alice", InvitationHash: invitation.Hash()})
	w.press("Continue")
	w.see("Set up your account", "alice")
	w.fill("Invitation link", invitation.Link("/invite"))
	w.press("Set up account")
	b.ends("alice by invitation")
	id := a.accounts()[0].ID
	equal(t, "length of the generated password", len(a.secrets(id).Password), 20)

	b = p.start(protocol.Login{Purpose: protocol.Change, User: "alice"})
	w.see("Change your password")
	w.tick("Choose the password myself")
	w.fill("New password", herPassword, "Type it again", herPassword)
	w.press("Change password")
	b.ends("alice by opaque")
	a.until("the new password is confirmed", func() bool { return a.secrets(id).Password == herPassword })

	b = p.start(protocol.Login{Purpose: protocol.Rename, User: "alice", NewUser: "alicia"})
	w.see("Change your user name", "alicia")
	w.mustLack("Choose the password myself")
	w.press("Change name")
	b.ends("alice by opaque")
}

func TestDetailsOfAnAccountThatHasSignedIn(t *testing.T) {
	a, p := known(t)
	w := a.main
	b := p.start(protocol.Login{})
	a.prompt.tick("Don’t ask again for this service")
	a.prompt.press("Sign in")
	b.ends("alice by key")
	w.see("OPAQUE", p.keys.Fingerprint(), "Expires ", "https://photos.example.org")

	w.press("Ask again")
	w.see("Tacit asks you before every sign-in")
	w.press("Revoke…")
	w.press("Revoke")
	w.see("Key revoked", "The next sign-in makes one")
	p.with(func() { equal(t, "keys at the IdP", len(p.devices), 0) })

	w.press("Change password…")
	w.press("Open account page")
	equal(t, "the account page was opened", slices.Equal(a.opened, []string{p.origin + "/account"}), true)

	w.press("Forget…")
	w.press("Forget the key")
	w.see("has not signed in with Tacit")
}
