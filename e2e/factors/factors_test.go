package factors

import (
	"strings"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

// enrol takes up the invitation that a code has led to.
func enrol(tab *rig.Tab, password string) *rig.Tab {
	tab.Wait("Give Tacit your invitation")
	invitation := rig.Eval[string](tab, `document.getElementById("open").href`)
	return tab.Click("Continue").Reach("Save password").Fill("Invitation", invitation).ChoosePassword(password)
}

func confirm(tab *rig.Tab) *rig.Tab {
	return tab.Wait("Changing your sign-in steps", "Deny").Click("Sign in")
}

func TestRegisteringAndPassingThreeFactors(t *testing.T) {
	mail, helper := startMail(t), rig.NewReadyHelper(t)
	idp, upstream := rig.NewIdP(t, "idp", "opaque", helper, append(mail.flags(), "--register")...), rig.NewIdP(t, "partner", "opaque", helper)
	s := rig.StackOf(t, helper, idp, rig.NewSP(t, "sp", idp))
	upstream.AddUser("alice.partner", rig.Password)
	secret := upstream.Run("", "client", "add", "idp", "--redirect-uri", idp.URL+"/account/factors/linked/Partner")
	idp.Run(secret, "upstream", "add", "Partner", "--issuer", upstream.URL, "--client-id", "idp", "--password-stdin")

	tab := rig.NewBrowser(t).Open(idp.URL).Wait("Sign in with Tacit").Shot("home").Click("Create an account")
	tab.Fill("User name", "alice").Fill("E-mail address", "alice@example.org").Shot("register").Click("Send me a code")
	tab.Fill("Code", mail.code()).Shot("register-code").Click("Continue")
	enrol(tab, "").Wait("Your account is ready")

	plugInSecurityKey(t, tab)
	confirm(tab.Open(idp.URL + "/account/factors").Click("Add an authenticator app")).Wait("Scan this").Shot("totp-add")
	key := scanKey(t, tab)
	first := oathtool(t, key, time.Now())
	tab.Fill("Code", first).Fill("Name", "Work phone").Click("Add this step").Wait("Save your recovery codes").Shot("recovery").Click("I have saved them")
	tab.Click("Add a passkey").Wait("where to keep the passkey").Shot("passkey-add").Click("Create a passkey").Wait("The step was added")
	tab.Click("Link your Partner account").Click("Go to Partner").EnterPassword("alice.partner", rig.Password)
	tab.Wait("The step was added", "Work phone").Shot("factors")

	// The key that this password proof brings is never stored, so the next sign-in proves the password again.
	idp.RevokeDevices("alice")
	tab.Open(s.SP.URL + "/account").Approve().Wait("Step 1 of 3")
	tab.Open(s.SP.URL + "/account").Approve().Wait("Step 1 of 3")
	tab.Fill("Code", first).Click("Continue").Wait("Step 1 of 3").WaitAny("used already", "not right")
	tab.Shot("totp").Fill("Code", oathtool(t, key, time.Now().Add(30*time.Second))).Click("Continue")
	tab.Wait("Step 2 of 3").Click("Use my passkey").Wait("Step 3 of 3").Shot("linked")
	if keys := idp.Devices("alice"); len(keys) != 0 {
		t.Errorf("before the last factor, the IdP takes the keys %v", keys)
	}
	tab.Click("Go to Partner").SignedIn("alice")
	s.Revisit(tab).Approve().SignedIn("alice")
	helper.WantHistory("opaque", "opaque", "key")
	if strings.Contains(idp.Log(), key) || strings.Contains(idp.Log(), strings.TrimSpace(secret)) {
		t.Error("the IdP's log holds a secret")
	}
}

func TestAResetByEmailStillAsksForSentCodes(t *testing.T) {
	mail := startMail(t)
	gateway, texts := startGateway(t)
	s := rig.NewStack(t, "opaque", append(mail.flags(), "--sms-url", gateway)...)
	s.IdP.Run("", "user", "edit", "alice", "--email", "alice@example.org")
	s.IdP.Run("", "sp", "edit", s.SP.URL+"/saml/metadata", "--require-factors")

	tab := s.Visit().EnterPassword("alice", rig.Password).Wait("This service needs an extra step").Shot("needed")
	other := tab.NewTab().Open(s.IdP.URL + "/account/factors").Toggle("A code by text message").Toggle("A code by e-mail")
	confirm(other.Fill("Phone number", "+44 7700 900123").Shot("factors-empty").Click("Add this number")).Click("Send the code").Wait("Type the code")
	other.Fill("Code", <-texts).Click("Add this step").Wait("Save your recovery codes")
	recovery := strings.Fields(rig.Eval[string](other, `document.getElementById("codes").innerText`))
	other.Close()
	tab.Click("I have added one").SignedIn("alice")
	tab.Open(s.IdP.URL+"/account/factors").Toggle("A code by e-mail").Fill("E-mail address", "alice@example.net").Click("Add this address")
	tab.Click("Send the code").Fill("Code", mail.code()).Click("Add this step").Wait("The step was added")

	const password = "granite otter pancake 19 vow"
	tab.Open(s.IdP.URL).Click("Forgot your password?").Fill("E-mail address", "alice@example.org").Shot("reset").Click("Send me a code")
	enrol(tab.Fill("Code", mail.code()).Click("Continue"), password).Wait("Step 1 of 2").Click("Send the code").Wait("ending in 123", "Type the code")
	tab.Toggle("I cannot do this step").Fill("Recovery code", recovery[0]).Shot("sms").Click("Use the recovery code")
	tab.Wait("Step 2 of 2").Click("Send the code").Fill("Code", mail.code()).Click("Continue").Wait("Your account is ready")

	s.IdP.Run("", "factor", "remove", "alice", "--all")
	s.IdP.Run("", "sp", "edit", s.SP.URL+"/saml/metadata", "--require-factors=false")
	s.IdP.RevokeDevices("alice")
	s.Revisit(tab).Approve().SignedIn("alice")
	if saved := s.Helper.SavedPassword(s.IdP, "alice"); saved != password {
		t.Errorf("the helper has the password %q", saved)
	}
	s.WantNowhere(password, rig.Password)
}
