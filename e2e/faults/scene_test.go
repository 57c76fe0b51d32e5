package faults

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

// A daemon asks its questions on the control socket, and has an unlocked keychain.
type daemon struct {
	*rig.Helper
	client *control.Client
	// code is the recovery code, which unlocks without the cost of scrypt.
	code string
}

var environment sync.Mutex

func newDaemon(t *testing.T) *daemon {
	t.Helper()
	d := &daemon{Helper: rig.NewHelper(t)}
	d.Args[slices.Index(d.Args, "--prompt")+1] = "window"
	d.Env = append(d.Env, "DISPLAY=", "WAYLAND_DISPLAY=")
	d.Restart()
	d.client = connect(t, d.Home)
	var err error
	d.code, err = d.client.Create(t.Context(), "", rig.MasterPassword)
	rig.Check(t, err)
	return d
}

func connect(t *testing.T, home string) *control.Client {
	environment.Lock()
	defer environment.Unlock()
	rig.Check(t, os.Setenv("TACIT_HOME", home)) // t.Setenv is not for parallel tests
	client, err := control.New()
	rig.Check(t, err)
	return client
}

func (d *daemon) unlock(t *testing.T) error {
	return d.client.Unlock(t.Context(), "", control.Secret{RecoveryCode: d.code})
}

// wantWords checks that a message has each of the phrases.
func wantWords(t *testing.T, message string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(message, phrase) {
			t.Fatalf("want %q in: %s", phrase, message)
		}
	}
}

// wantRefusal checks that there is an error, and that it has each of the phrases.
func wantRefusal(t *testing.T, err error, phrases ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("it worked; want an error with %q", phrases)
	}
	wantWords(t, err.Error(), phrases...)
}

// noHelper is for an IdP whose links no browser follows as they are.
var noHelper = &rig.Helper{URL: "http://helper.invalid"}

func newIdP(t *testing.T, proof string, flags ...string) *rig.IdP {
	t.Helper()
	return rig.NewIdP(t, "idp", proof, noHelper, append(flags, "--log-level", "warn")...)
}

// direct is the IdP's own address, behind its proxy.
func direct(idp *rig.IdP) string { return fmt.Sprint("127.0.0.1:", idp.Port) }
