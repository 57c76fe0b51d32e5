package faults

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

func TestDaemonOnAFullOrReadOnlyDisk(t *testing.T) {
	inTurn(t)
	if !mayMount(t) {
		return
	}
	k, idp := newKeychain(t), newIdP(t, "opaque")
	k.Stop()
	disk := newDisk(t, k.Home)
	k.Start()
	rig.Check(t, k.unlock(t))
	k.apply(k.importCSV())
	browser := enrol(t, k.daemon, idp, "alice")

	// History is saved a moment after a sign-in. On a full disk that may cost the last good copy,
	// which makes room again, so a restart has it saved first.
	fill := func() (mend func()) {
		k.Restart()
		rig.Check(t, k.unlock(t))
		return disk.fill()
	}
	for cause, spoil := range map[string]func() func(){
		"no space left":         fill,
		"read-only file system": func() func() { return disk.protect("keychains") },
	} {
		mend := spoil()
		wantRefusal(t, k.untilRefused(k.importCSV), "could not be saved", "free space", cause)
		wantRefusal(t, k.untilRefused(k.restore), "could not be saved", cause)
		wantRefusal(t, k.changePassword().make(), "could not be saved", cause)

		// What is there can be used, also after a restart.
		k.Restart()
		rig.Check(t, k.unlock(t))
		k.wantTitles()
		k.signIn(t, idp, "alice")

		mend()
		k.apply(k.restore())
		k.apply(k.remove())
		k.Restart()
		rig.Check(t, k.unlock(t))
		k.wantTitles()
	}

	// The IdP must never get a password that the keychain lacks.
	mend := disk.protect("keychains")
	tab := k.open(t, browser, browser.Begin(http.MethodPost, idp.URL+"/account/password"))
	wantWords(t, tab.answer(control.Answer{}), "Nothing was changed", "folder is writable")
	mend()
	k.signIn(t, idp, "alice") // a change would have revoked the key, and left the keychain's password wrong

	mend = fill()
	_, err := k.Try("", "settings", "--lock-minutes", "7")
	wantRefusal(t, err, "no space left", "free space")
	export := filepath.Join(k.Home, "export.csv")
	_, err = k.Try(k.master+"\n", "export", export, "--password-stdin")
	wantRefusal(t, err, "no space left", "free space")
	entries, err := os.ReadDir(k.Home)
	rig.Check(t, err)
	for _, entry := range entries {
		if entry.Name() == "export.csv" || strings.HasPrefix(entry.Name(), ".") {
			t.Errorf("%s was left behind", entry.Name())
		}
	}
	mend()

	k.Stop()
	mend = disk.protect(".")
	wantRefusal(t, k.RunToEnd(), "read-only file system", "writable")
	mend()
	k.Start()
}

// untilRefused makes changes of one kind until one fails, as a file may have room inside it for a few.
func (k *keychain) untilRefused(next func() change) error {
	for range 1000 {
		c := next()
		if err := c.make(); err != nil {
			return err
		}
		k.content = c.after
	}
	return nil
}
