package factors

import (
	"testing"

	"tacit/e2e/internal/rig"
)

func TestChangingTheAddressNeedsItsCode(t *testing.T) {
	mail := startMail(t)
	s := rig.NewStack(t, "opaque", mail.flags()...)
	want := func(address string) {
		t.Helper()
		if users := rig.Rows[struct{ Email string }](s.IdP.Process, "user", "list"); users[0].Email != address {
			t.Errorf("the address is %q, want %q", users[0].Email, address)
		}
	}
	s.IdP.Run("", "user", "edit", "alice", "--email", "alice@example.org")

	tab := rig.NewBrowser(t).Open(s.IdP.URL+"/account").EnterPassword("alice", rig.Password).Click("Change e-mail")
	tab.Fill("New e-mail address", "alice@example.net").Shot("account-email").Click("Continue in Tacit")
	tab.Wait("Changing your e-mail address", "Deny").Click("Sign in").Wait("Check your e-mail", "alice@example.net")
	tab.Fill("Code", "not the code").Click("Change address").Wait("not right").Shot("account-email-code")
	want("alice@example.org")
	tab.Fill("Code", mail.code()).Click("Change address").Wait("Your e-mail address was changed")
	want("alice@example.net")
}
