package faults

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

// Package vault tries damage at every place. Here it strikes under a daemon that has the keychain open.
func TestKeychainDamagedWhileOpen(t *testing.T) {
	inTurn(t)
	k := newKeychain(t)
	k.apply(k.importCSV())
	path := filepath.Join(k.Home, "keychains", "personal.keychain")
	random, repairs := rand.New(rand.NewPCG(5, 6)), 0
	for i := range 10 {
		file, err := os.ReadFile(path)
		rig.Check(t, err)
		if i%2 == 0 {
			file = file[:random.IntN(len(file))]
		} else {
			for range 20 {
				file[random.IntN(len(file))] ^= 1 << random.IntN(8)
			}
		}
		rig.Check(t, os.WriteFile(path+".damaged", file, 0o600))
		rig.Check(t, os.Rename(path+".damaged", path))
		c := k.edit()
		if err := c.make(); err == nil {
			k.content = c.after
		} else {
			wantRefusal(t, err, "nothing was saved", "unlock it again")
		}
		rig.Check(t, k.client.Lock(t.Context()))
		if err = k.unlock(t); errors.Is(err, control.ErrDamaged) {
			repairs++
			err = errors.Join(k.client.Repair(t.Context(), ""), k.unlock(t))
		}
		rig.Check(t, err)
		k.wantTitles()
	}
	if repairs == 0 {
		t.Error("no damage was noticed")
	}
	k.wantSecrets()

	rig.Check(t, errors.Join(k.client.Lock(t.Context()), os.Truncate(path, 5000), os.Truncate(path+".good", 5000)))
	wantRefusal(t, k.unlock(t), "damaged")
	wantRefusal(t, k.client.Repair(t.Context(), ""), "no usable last good copy", "restore a backup")
}

func TestDeletedSocketIsNotTakenForALockedKeychain(t *testing.T) {
	t.Parallel()
	h := rig.NewHelper(t)
	rig.Check(t, os.Remove(filepath.Join(h.Home, "control.sock")))
	var err error
	for _, command := range []string{"status", "stop", "lock"} {
		_, err = h.Try("", command)
		wantRefusal(t, err, "is running", "may be unlocked", "kill ")
	}
	pid, err := strconv.Atoi(regexp.MustCompile(`kill (\d*)`).FindStringSubmatch(err.Error())[1])
	rig.Check(t, err)
	if pid != h.PID() {
		t.Fatalf("the user is told to end process %d, but the daemon is %d", pid, h.PID())
	}
	h.Signal(syscall.SIGTERM)
	client := connect(t, h.Home)
	rig.Eventually(t, "the daemon to end", func() bool { return errors.Is(client.Lock(t.Context()), control.ErrNotRunning) })
	h.Kill()
	h.Start()
}
