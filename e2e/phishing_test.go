package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

const (
	anotherBrowser = "started in another browser"
	expired        = "This sign-in has expired"
)

func TestLinkBegunInOneBrowserAndApprovedInAnother(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	phisher := s.Visit().Wait("New identity provider")
	link := s.IdP.HelperLink()
	phisher.Open("about:blank")

	victim := rig.NewBrowser(t).Open(link).EnterPassword("alice", rig.Password).Wait(anotherBrowser).Shot("idp-another-browser")
	// Even the code is of no use to the phisher once it has been shown.
	finish := s.IdP.Seen(protocol.FinishPath)[0].URL
	phisher.Open(s.IdP.URL + finish.RequestURI()).Wait(expired)
	wantNoSession(s, phisher)
	wantNoSession(s, victim)
	if held := s.IdP.Devices("alice"); len(held) > 0 {
		t.Errorf("the login left the device keys %v", held)
	}
}

func TestPassedLoginCannotBeTakenOver(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	mallory := protocol.Credentials{User: "mallory", Password: "mallory's own password"}
	s.IdP.AddUser(mallory.User, mallory.Password)
	tab, client := s.Visit().Reach("Enter your password"), rig.NewClient(t)
	early, err := client.Channel(s.IdP.HelperLink())
	rig.Check(t, err)

	finish := s.IdP.HoldBack(protocol.FinishPath, func() *rig.Tab { return tab.EnterPassword("alice", rig.Password) }).URL
	_, err = early.SignInWithPassword(t.Context(), mallory)
	wantError(t, err, protocol.ErrLoginGone)
	_, err = client.Channel(s.IdP.HelperLink())
	wantError(t, err, protocol.ErrLoginGone)

	// The cookie alone is not enough, and a try without the code spoils nothing.
	tab.Open(s.IdP.URL + protocol.FinishPath + "?id=" + finish.Query().Get("id")).Wait(expired)
	tab.Open(s.IdP.URL + finish.RequestURI()).SignedIn("alice")
}

func TestCodeWorksOnce(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.FirstSignIn()
	finish := s.IdP.Seen(protocol.FinishPath)[0]
	tab.Open(s.IdP.URL + finish.URL.RequestURI()).Wait(expired).Shot("idp-expired")
	// The browser has dropped the login's cookie; a recording still has it.
	if s.IdP.Forward(&finish); finish.Status != http.StatusGone || len(finish.ReplyHeader["Set-Cookie"]) > 0 {
		t.Errorf("a replay got %d and %v", finish.Status, finish.ReplyHeader["Set-Cookie"])
	}
}

func TestIDOfAnEnrolmentSetsNoPassword(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	link := s.IdP.Invite("invite", "bob")
	own, err := protocol.ParseInvitation(s.IdP.Invite("invite", "mallory"))
	rig.Check(t, err)
	tab, client := rig.NewBrowser(t).OpenInvitation(link).Reach("Save password"), rig.NewClient(t)

	// The invitation's path is in the IdP's logs, so a stranger could also open a login with it.
	page, _, _ := strings.Cut(link, "#")
	for _, login := range []string{s.IdP.HelperLink(), client.Begin(http.MethodPost, page)} {
		ch, err := client.Channel(login)
		rig.Check(t, err)
		_, err = ch.Enrol(t.Context(), protocol.Credentials{Password: "chosen by mallory"}, own)
		wantError(t, err, protocol.ErrInvitation)
	}
	tab.Fill("Invitation", link).ChoosePassword("").Wait("Your account is ready", "bob")
}

func TestIDOfAChangeSetsNoPassword(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	s.IdP.AddUser("mallory", "mallory's own password")
	tab, client := beginChange(s, s.FirstSignIn()).Wait("Save password"), rig.NewClient(t)
	for user, want := range map[string]error{"alice": protocol.ErrWrongPassword, "mallory": protocol.ErrWrongAccount} {
		ch, err := client.Channel(s.IdP.HelperLink())
		rig.Check(t, err)
		_, err = ch.Change(t.Context(), protocol.Credentials{User: user, Password: "mallory's own password"}, "chosen by mallory")
		wantError(t, err, want)
	}
	tab.ChoosePassword("").Wait("Your password was changed")
}

func TestSignInBegunBeforeAResetCannotFinish(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	s.FirstSignIn()
	var byKey *rig.Tab
	finish := s.IdP.HoldBack(protocol.FinishPath, func() *rig.Tab {
		byKey = s.Visit().Approve()
		return byKey
	}).URL
	byPassword := s.Visit().Wait("Approve sign-in")
	grant, err := rig.NewClient(t).Prove(s.IdP.HelperLink(), "alice", rig.Password)
	rig.Check(t, err)

	link := s.IdP.Invite("reset", "alice")
	byKey.Open(s.IdP.URL + finish.RequestURI()).Wait(expired)
	rig.NewBrowser(t).Enrol(link, "").Wait("Your account is ready")
	byPassword.Open(grant.ReturnURL).Wait(expired)
	wantNoSession(s, byKey)
	wantNoSession(s, byPassword)
}

// fragment gives a field of an invitation link.
func fragment(t *testing.T, link, name string) string {
	_, text, _ := strings.Cut(link, "#")
	fields, err := url.ParseQuery(text)
	rig.Check(t, err)
	return fields.Get(name)
}
