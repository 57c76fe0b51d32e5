//go:build linux

package bench

import (
	"fmt"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

// A site is an IdP and a service. Unlike the rig's, they have no proxy in front.
type site struct {
	idp, sp       *rig.Process
	idpURL, spURL string
	idpData       string
}

type siteOptions struct {
	proof     string
	helperURL string   // the usual one unless set
	database  string   // SQLite unless set
	flags     []string // for "serve"
	// front, if set, is given the IdP's own port, and gives that of its origin.
	front func(port int) int
}

func loopback(port int) string { return fmt.Sprint("127.0.0.1:", port) }

// newSite has the user alice.
func newSite(t testing.TB, o siteOptions) *site {
	t.Helper()
	idpPort, spPort := rig.FreePort(t), rig.FreePort(t)
	public := idpPort
	if o.front != nil {
		public = o.front(idpPort)
	}
	s := &site{idpURL: fmt.Sprint("http://idp.localhost:", public), spURL: fmt.Sprint("http://sp.localhost:", spPort), idpData: t.TempDir()}
	s.idp = rig.NewProcess(t, rig.Program(t, "tacit-idp"), idpPort, append([]string{"serve", "--listen", loopback(idpPort)}, o.flags...)...)
	s.idp.Env = []string{"TACIT_IDP_DATA=" + s.idpData}
	if o.helperURL != "" {
		s.idp.Args = append(s.idp.Args, "--helper-url", o.helperURL)
	}
	if o.database != "" {
		s.idp.Env = append(s.idp.Env, "TACIT_IDP_DATABASE="+o.database)
	}
	s.idp.Run("", "init", "--url", s.idpURL, "--proof", o.proof)
	s.addUser("alice")
	s.idp.Start()
	s.sp = rig.NewProcess(t, rig.Program(t, "tacit-sp"), spPort,
		"serve", "--data", t.TempDir(), "--url", s.spURL, "--listen", loopback(spPort), "--idp", s.idpURL+"/saml/metadata")
	s.sp.Start()
	s.idp.Run("", "sp", "add", s.spURL+"/saml/metadata")
	return s
}

func (s *site) addUser(name string) {
	s.idp.Run(rig.Password+"\n", "user", "add", name, "--password-stdin")
}

// A scene is a site, and a daemon with an unlocked keychain.
type scene struct {
	*site
	helper *rig.Helper
	client *control.Client
	t      testing.TB
}

func newScene(t testing.TB, o siteOptions) *scene {
	t.Helper()
	helper := rig.NewHelper(t).Init()
	o.helperURL = helper.URL
	t.Setenv("TACIT_HOME", helper.Home)
	return &scene{newSite(t, o), helper, must(control.New()), t}
}

// forgetKey makes the next sign-in prove the saved password, and waits until the
// daemon has given back the memory of the last proof.
func (s *scene) forgetKey() {
	s.t.Helper()
	accounts, err := s.client.Accounts(s.t.Context())
	rig.Check(s.t, err)
	_, err = s.client.RevokeKey(s.t.Context(), accounts[0].ID)
	rig.Check(s.t, err)
	rig.Eventually(s.t, "the daemon to shrink", func() bool { return s.helper.ResidentMiB() < 50 })
}

// wantLastMethod guards against measuring another kind of sign-in than was meant.
func (s *scene) wantLastMethod(method string) {
	s.t.Helper()
	events := rig.Rows[struct{ Method string }](s.idp, "audit", "--action", "sign-in", "--last", "1")
	if len(events) != 1 || events[0].Method != method {
		s.t.Fatalf("the last sign-in was %v, not by %s", events, method)
	}
}
