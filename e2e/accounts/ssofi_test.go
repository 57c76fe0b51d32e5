package accounts

import (
	"cmp"
	"os"
	"testing"
	"testing/fstest"

	"tacit/e2e/internal/rig"
)

func TestSSOFIPage(t *testing.T) {
	idp := rig.NewIdP(t, "id.campus", "opaque", rig.NewReadyHelper(t))
	idp.Run(rig.Password+"\n", "user", "add", "alice", "--password-stdin", "--email", "alice@example.org", "--display-name", "Alice <b>Ö</b>")
	sibling, stranger := rig.NewSP(t, "app.campus", idp), rig.NewSP(t, "elsewhere", idp)
	idp.Run("", "ssofi", "add", sibling.URL)

	tab := rig.NewWholeBrowser(t).Open(sibling.URL+"/ssofi").Wait("Sign in with").Shot("ssofi").Click("Sign in with").
		EnterPassword("alice", rig.Password).Wait("Hello, Alice <b>Ö</b>", "alice@example.org").Shot("ssofi-signed-in")

	tab.Open(stranger.URL + "/ssofi").Wait("does not answer this page")
	idp.Run("", "ssofi", "add", stranger.URL)
	// The browser is a private window, which blocks third-party cookies.
	tab.Open(stranger.URL + "/ssofi").Click("Sign in with").Wait("blocks third-party cookies").Shot("ssofi-blocked")

	tab.Open(sibling.URL + "/ssofi").Click("Sign out").Wait("Sign in with")
	tab.Open(idp.URL + "/account").Wait("Use another account")

	profile := t.TempDir()
	rig.Check(t, os.CopyFS(profile, fstest.MapFS{"Default/Preferences": {Data: []byte(`{"profile": {"cookie_controls_mode": 0}}`)}}))
	allowing := rig.NewBrowserFrom(t, cmp.Or(os.Getenv("TACIT_CHROMIUM"), "chromium"), profile)
	allowing.Open(stranger.URL + "/ssofi").Click("Sign in with").Approve().Wait("Hello, Alice")
}
