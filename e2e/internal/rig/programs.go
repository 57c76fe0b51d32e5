package rig

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// MasterPassword is that of every keychain the rig makes.
const MasterPassword = "orchard velvet compass 81 drum"

// A Helper is one device's daemon, prompting in the browser.
type Helper struct {
	*Process
	URL, Home string
}

// NewHelper starts a daemon that has no keychain yet.
func NewHelper(t testing.TB) *Helper {
	t.Helper()
	port, home := FreePort(t), tempDir(t)
	h := &Helper{
		Process: NewProcess(t, Program(t, "tacit"), port, "daemon", "--port", strconv.Itoa(port), "--prompt", "browser"),
		URL:     fmt.Sprint("http://tacit.localhost:", port), Home: home,
	}
	// The desktop's keyring and screen lock are kept out of it.
	noBus := "unix:path=" + filepath.Join(home, "no-bus")
	h.Env = []string{"TACIT_HOME=" + home, "DBUS_SESSION_BUS_ADDRESS=" + noBus, "DBUS_SYSTEM_BUS_ADDRESS=" + noBus}
	h.spawns = true
	h.Start()
	return h
}

// Start waits for the control socket too: a command that finds none would start
// a daemon of its own, on the port of the developer's.
func (h *Helper) Start() {
	h.t.Helper()
	h.Process.Start()
	Eventually(h.t, "the daemon's control socket", func() bool {
		out, _ := h.Try("", "status", "--json")
		return strings.Contains(strings.ReplaceAll(out, " ", ""), `"running":true`)
	})
}

// Restart leaves the keychain locked.
func (h *Helper) Restart() {
	h.t.Helper()
	h.Stop()
	h.Start()
}

// Init makes a keychain and leaves it unlocked.
func (h *Helper) Init() *Helper {
	h.t.Helper()
	h.Run(MasterPassword+"\n", "init", "--password-stdin")
	return h
}

// Unlock unlocks the keychain.
func (h *Helper) Unlock() {
	h.t.Helper()
	h.Run(MasterPassword+"\n", "unlock", "--password-stdin")
}

// An IdP is tacit-idp behind a Proxy. Its commands need no --data.
type IdP struct {
	*Process
	*Proxy
	Data string
}

// NewIdP sets up and starts an IdP at name.localhost that sends browsers to h.
// flags are added to those of "serve".
func NewIdP(t testing.TB, name, proof string, h *Helper, flags ...string) *IdP {
	t.Helper()
	return NewIdPAt(t, NewProxy(t, name, 0), proof, h, flags...)
}

// NewIdPAt is NewIdP at an existing origin, which the new IdP takes over.
func NewIdPAt(t testing.TB, proxy *Proxy, proof string, h *Helper, flags ...string) *IdP {
	t.Helper()
	idp := emptyIdP(t, proxy, h, flags)
	idp.Run("", "init", "--url", idp.URL, "--proof", proof)
	idp.Start()
	proxy.Route(idp.Port)
	return idp
}

// emptyIdP is neither set up nor started.
func emptyIdP(t testing.TB, proxy *Proxy, h *Helper, flags []string) *IdP {
	t.Helper()
	port := FreePort(t)
	args := append([]string{"serve", "--listen", loopback(port), "--helper-url", h.URL, "--log-level", "debug"}, flags...)
	idp := &IdP{NewProcess(t, Program(t, "tacit-idp"), port, args...), proxy, tempDir(t)}
	idp.Env = []string{"TACIT_IDP_DATA=" + idp.Data}
	return idp
}

// AddUser adds an account with a password.
func (idp *IdP) AddUser(name, password string) {
	idp.t.Helper()
	idp.Run(password+"\n", "user", "add", name, "--password-stdin")
}

// UseHelper restarts the IdP so that it sends browsers to h. Real devices all
// have their helper at one address, which those of a test cannot.
func (idp *IdP) UseHelper(h *Helper) {
	idp.t.Helper()
	idp.Args[slices.Index(idp.Args, "--helper-url")+1] = h.URL
	idp.Restart()
}

// An SP is tacit-sp behind a Proxy.
type SP struct {
	*Process
	*Proxy
	Data string
}

// NewSP starts a service at name.localhost and registers it at each IdP.
func NewSP(t testing.TB, name string, idps ...*IdP) *SP {
	t.Helper()
	port, data := FreePort(t), tempDir(t)
	proxy := NewProxy(t, name, port)
	args := []string{"serve", "--data", data, "--url", proxy.URL, "--listen", loopback(port)}
	for _, idp := range idps {
		args = append(args, "--idp", idp.URL+"/saml/metadata")
	}
	sp := &SP{NewProcess(t, Program(t, "tacit-sp"), port, args...), proxy, data}
	sp.Start()
	for _, idp := range idps {
		idp.Run("", "sp", "add", sp.URL+"/saml/metadata")
	}
	return sp
}
