package install

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

// logIn starts a daemon and a browser under a user id that needs no account.
func logIn(t *testing.T, uid, firstPort int) (*rig.Helper, *rig.Tab) {
	home := publicDir(t)
	rig.Check(t, os.Chown(home, uid, uid))
	as := []string{"setpriv", fmt.Sprint("--reuid=", uid), fmt.Sprint("--regid=", uid), "--clear-groups", "--pdeathsig=KILL",
		"env", "--chdir=" + home, "HOME=" + home, "XDG_CONFIG_HOME=" + home, "XDG_CACHE_HOME=" + home}
	program := filepath.Join(home, "tacit")
	run(t, nil, "install", "-m", "755", rig.Program(t, "tacit"), program)
	h := &rig.Helper{
		Process: rig.NewProcess(t, script(t, home, "as-user", append(as, program)...), firstPort, "daemon", "--first-port", fmt.Sprint(firstPort), "--prompt", "browser"),
		URL:     fmt.Sprint("http://tacit.localhost:", firstPort),
	}
	h.Env = daemonEnv(filepath.Join(home, "data"))
	h.Start()
	chromium := script(t, home, "chromium", append(as, cmp.Or(os.Getenv("TACIT_CHROMIUM"), "chromium"))...)
	return h.Init(), rig.NewBrowserFrom(t, chromium, filepath.Join(home, "profile"))
}

func TestTwoUsersEachReachOnlyTheirOwnKeychain(t *testing.T) {
	needRoot(t, "acting as two users")
	firstPort := rig.FreePort(t)
	alice, alicesBrowser := logIn(t, 54401, firstPort)
	bob, bobsBrowser := logIn(t, 54402, firstPort)
	idp := rig.NewIdP(t, "idp", "opaque", alice)
	sp := rig.NewSP(t, "sp", idp)
	for name, h := range map[string]*rig.Helper{"alice": alice, "bob": bob} {
		idp.AddUser(name, rig.Password+name)
		h.Run(rig.Password+name+"\n", "account", "add", "--idp", idp.URL, "--user", name, "--password-stdin")
	}

	// The IdP sends both to alice's port.
	bobsBrowser.Open(sp.URL + "/account").Wait("Use another account")
	if a, b := len(alice.Pending()), len(bob.Pending()); a != 0 || b != 1 {
		t.Errorf("bob's browser made %d prompts for alice and %d for bob", a, b)
	}
	alicesBrowser.Open(sp.URL + "/account").Wait("Use another account")
	bobsDaemon, _, _ := strings.Cut(bobsBrowser.URL(), "/login")
	alicesBrowser.NewTab().Open(bobsDaemon).Wait("belongs to another user")
	bobsBrowser.NewTab().Open(alice.URL).Wait("belongs to another user")
	bobsBrowser.Approve().SignedIn("bob")
	alicesBrowser.Approve().SignedIn("alice")

	alice.Stop()
	rig.Eventually(t, "bob's daemon to take the first port", func() bool {
		return strings.Contains(bob.Run("", "status"), alice.URL)
	})
}
