package e2e

import (
	"net/http"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

const newPassword = "saffron tunnel 63 kettle moth"

func beginChange(s *rig.Stack, tab *rig.Tab) *rig.Tab {
	return tab.Open(s.IdP.URL + "/account").Click("Change password")
}

func wantPasswordRefused(t *testing.T, s *rig.Stack, user, password string) {
	t.Helper()
	client := rig.NewClient(t)
	_, err := client.Prove(client.Begin(http.MethodGet, s.SP.URL+"/account"), user, password)
	wantError(t, err, protocol.ErrWrongPassword)
}

func TestInvitationEnrolmentSignIn(t *testing.T) {
	eachProof(t, func(t *testing.T, proof string) {
		s := rig.NewStack(t, proof)
		link := s.IdP.Invite("invite", "bob")
		rig.NewClient(t).Do(http.MethodGet, link, "") // as a mail scanner does

		tab := rig.NewBrowser(t).Open(link).Wait("Set up your account", "bob").Shot("idp-invitation").Click("Continue").Reach("Save password")
		generated := rig.Eval[string](tab, `document.getElementById("generated").innerText`)
		tab.Fill("Invitation", link).Shot("helper-enrol").ChoosePassword("").Wait("Your account is ready").Shot("idp-enrolled")

		s.Revisit(tab).Approve().SignedIn("bob")
		s.IdP.RevokeDevices("bob")
		s.Revisit(tab).Approve().SignedIn("bob")
		s.Helper.WantHistory("key", proof)
		if saved := s.Helper.SavedPassword(s.IdP, "bob"); saved != generated {
			t.Errorf("the page offered %q, and %q was saved", generated, saved)
		}
		tab.Open(link).Wait("no longer valid").Shot("idp-invitation-used")
		s.WantNowhere(generated, fragment(t, link, "secret"))
	})
}

func TestResetByTacitLink(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.FirstSignIn().Open(s.IdP.Invite("reset", "alice")).Wait("Open in Tacit")
	wantPasswordRefused(t, s, "alice", rig.Password)

	// This is what the desktop runs for a tacit: link.
	s.Helper.Run("", "open", rig.Eval[string](tab, `document.getElementById("open").href`))
	if page := tab.Click("Continue").Reach("Save password").Text(); strings.Contains(page, "Paste") {
		t.Errorf("the helper asks for the invitation again:\n%s", page)
	}
	tab.Toggle("Choose my own").Fill("Your own password", "password1")
	rig.Eventually(t, "a poor rating", func() bool { return rig.Eval[int](tab, `document.querySelector("meter").value`) == 1 })
	tab.Shot("helper-own-password").ChoosePassword(newPassword).Wait("Your account is ready")

	s.IdP.RevokeDevices("alice")
	s.Revisit(tab).Approve().SignedIn("alice")
	if saved := s.Helper.SavedPassword(s.IdP, "alice"); saved != newPassword || len(s.Helper.Accounts()) != 1 {
		t.Errorf("the keychain holds %q, in %+v", saved, s.Helper.Accounts())
	}
}

func TestPasswordChangeEndsTheOtherDevicesAccess(t *testing.T) {
	eachProof(t, func(t *testing.T, proof string) {
		s := rig.NewStack(t, proof)
		laptop, laptopTab := s.Helper, s.FirstSignIn()
		s.Helper = rig.NewReadyHelper(t)
		s.IdP.UseHelper(s.Helper)
		tab := beginChange(s, s.FirstSignIn()).Wait("Change your password", "alice").Shot("helper-change").
			ChoosePassword(newPassword).Wait("Your password was changed")
		s.Revisit(tab).Approve().SignedIn("alice")
		s.Helper.WantHistory(proof, proof, "key")

		// The laptop's session, key and saved password are tried in turn.
		s.IdP.UseHelper(laptop)
		laptopTab.Open(s.IdP.URL+"/account").Approve().Wait("saved password no longer works", "another device").Shot("helper-changed-elsewhere")
		wantStatus(t, s.IdP, http.StatusFailedDependency)
		laptopTab.EnterPassword("alice", newPassword).Wait("Your account", "by password")
		laptop.WantHistory("wrong-password", proof)
		if saved := laptop.SavedPassword(s.IdP, "alice"); saved != newPassword {
			t.Errorf("the laptop holds %q", saved)
		}
		s.WantNowhere(rig.Password, newPassword)
	})
}

func TestDeviceKeyIsNotEnoughForAChange(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.FirstSignIn()
	s.Helper.Run("not her password\n", "account", "edit", "--idp", s.IdP.URL, "--user", "alice", "--password-stdin")
	beginChange(s, tab).ChoosePassword(newPassword).Wait("Current password")
	wantPasswordRefused(t, s, "alice", newPassword)
	tab.Fill("Current password", rig.Password).ChoosePassword(newPassword).Wait("Your password was changed")
	wantPasswordRefused(t, s, "alice", rig.Password)
}
