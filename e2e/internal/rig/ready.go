package rig

import (
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"tacit/vault"
)

// Making a keychain or an IdP costs more than most tests do, so each is made once and then copied.

var blankKeychain struct {
	once              sync.Once
	dir, recoveryCode string
	err               error
}

// NewReadyHelper is NewHelper and Init, but takes no scrypt.
func NewReadyHelper(t testing.TB) *Helper {
	t.Helper()
	blank := &blankKeychain
	blank.once.Do(func() {
		var v *vault.Vault
		blank.dir = filepath.Join(scratch, "blank-keychain")
		if v, blank.recoveryCode, blank.err = vault.Create(filepath.Join(blank.dir, "personal.keychain"), MasterPassword); blank.err == nil {
			blank.err = v.Close()
		}
	})
	Check(t, blank.err)
	h := NewHelper(t)
	copyFiles(t, blank.dir, filepath.Join(h.Home, "keychains"))
	h.UnlockByCode()
	return h
}

// UnlockByCode unlocks the keychain of a NewReadyHelper or a NewStack, and takes no scrypt.
func (h *Helper) UnlockByCode() {
	h.t.Helper()
	h.Run(blankKeychain.recoveryCode+"\n", "unlock", "--recovery-code", "--password-stdin")
}

// A spareIdP is the folder of an IdP that has alice and has never served. It is bound to
// its origin, and so to a port, which one test at a time can have.
type spareIdP struct{ dir, address string }

var spareIdPs = map[string]chan spareIdP{"opaque": make(chan spareIdP, 64), "rounds": make(chan spareIdP, 64)}

// takeSpareIdP gives a spare and its port, or else a new port and no folder.
func takeSpareIdP(t testing.TB, proof string) (spareIdP, net.Listener) {
	select {
	case spare := <-spareIdPs[proof]:
		if listener, err := net.Listen("tcp", spare.address); err == nil {
			return spare, listener
		}
	default:
	}
	listener, err := net.Listen("tcp", loopback(FreePort(t)))
	Check(t, err)
	return spareIdP{address: listener.Addr().String()}, listener
}

func newReadyIdP(t testing.TB, proof string, h *Helper, flags []string) *IdP {
	t.Helper()
	spare, listener := takeSpareIdP(t, proof)
	t.Cleanup(func() { // after the proxy's own
		if !t.Failed() {
			select {
			case spareIdPs[proof] <- spare:
			default:
			}
		}
	})
	idp := emptyIdP(t, newProxyOn(t, listener, "idp", 0), h, flags)
	if spare.dir == "" {
		idp.Run("", "init", "--url", idp.URL, "--proof", proof)
		idp.AddUser("alice", Password)
		spare.dir = idp.Data + "-spare"
		copyFiles(t, idp.Data, spare.dir)
	} else {
		copyFiles(t, spare.dir, idp.Data)
	}
	idp.Start()
	idp.Route(idp.Port)
	return idp
}

// copyFiles keeps them private, which os.CopyFS does not.
func copyFiles(t testing.TB, from, to string) {
	t.Helper()
	Check(t, os.MkdirAll(to, 0o700))
	files, err := os.ReadDir(from)
	Check(t, err)
	for _, file := range files {
		data, err := os.ReadFile(filepath.Join(from, file.Name()))
		Check(t, err)
		Check(t, os.WriteFile(filepath.Join(to, file.Name()), data, 0o600))
	}
}
