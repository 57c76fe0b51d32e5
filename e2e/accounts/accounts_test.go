// Package accounts tests the account page, the console, brokers and SSOFI through Chromium.
package accounts

import (
	"testing"

	"tacit/e2e/internal/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

// confirm approves the fresh sign-in that the IdP asks for a matter.
func confirm(tab *rig.Tab, matter string) *rig.Tab { return tab.Wait(matter).Click("Sign in") }

func TestRenameRevokeAndDelete(t *testing.T) {
	const name = `zoë<b>"o'neil"`
	s := rig.NewStack(t, "opaque")
	account := s.IdP.URL + "/account"
	tab := s.FirstSignIn()

	tab.Open(account).Click("Change user name").Fill("New user name", name).Shot("account-name").Click("Continue in Tacit").
		Wait("New name", name).Click("Change name").Wait("Your user name was changed", name)
	rig.Eventually(t, "the helper to learn the name", func() bool { return s.Helper.Accounts()[0].User == name })
	s.IdP.RevokeDevices(name)
	s.Revisit(tab).Approve().SignedIn(name)
	s.Helper.WantHistory("opaque")

	tab.Open(account).Click("Revoke access").Wait("The service was revoked").Shot("account")
	s.Revisit(tab).Approve().Wait("Sign-in was denied")
	confirm(tab.Open(account).Click("Allow again"), "Allowing a service again").Wait("The service is allowed again")
	tab.Open(s.SP.URL + "/account").SignedIn(name)

	tab.Open(account).Click("Delete account").Toggle("I understand").Shot("account-delete").Click("Delete my account")
	confirm(tab, "Deleting your account").Wait("Your account was deleted")
	if left := rig.Rows[struct{ Name string }](s.IdP.Process, "user", "list"); len(left) != 0 {
		t.Errorf("the users are %v", left)
	}
}

func TestConsole(t *testing.T) {
	s := rig.NewStack(t, "opaque")
	tab := rig.NewBrowser(t).Open(s.IdP.URL+"/admin").EnterPassword("alice", rig.Password).Wait("This page is for administrators")
	s.IdP.Run("", "admin", "add", "alice")
	confirm(tab.Click("Go to your account").Click("Console"), "The administration console")

	tab.Fill("User name", "bob").Fill("Full name", `Bob <i>"Builder"</i>`).Click("Invite").
		Wait("Give this link to bob", `Bob <i>"Builder"</i>`).Shot("console-users")
	tab.Click("alice").Click("Remove administrator role").Wait("last administrator").Shot("console-user")
	tab.Click("Services").Toggle("Add a client").Fill("Client id", "shop").Fill("Redirect URI", "https://shop.example/back").
		Click("Add client").Wait("shown only now").Shot("console-services")
	tab.Click("shop").Wait("Redirect URIs, one on each line").Shot("console-client").Click("Services").
		Toggle("Add a SAML service").Toggle("Add or change a site").Shot("console-forms")
	tab.Click("Tacit Photos").Fill("Name that users see", "Album").Click("Save").
		Wait("Saved", "Album").Shot("console-service")
	tab.Click("Audit log").Wait("user-invite", "client-add", "console: alice").Shot("console-audit")
}
