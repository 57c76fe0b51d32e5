package faults

import (
	"errors"
	"flag"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

var kills = flag.Int("kills", 6, "how many times the daemon is killed")

func TestKilledDaemonKeepsWhatItConfirmed(t *testing.T) {
	inTurn(t)
	k := newKeychain(t)
	dir := filepath.Join(k.Home, "keychains")
	kinds := []struct {
		name string
		next func() change
		tally
	}{
		{name: "add", next: k.add}, {name: "edit", next: k.edit}, {name: "remove", next: k.remove},
		{name: "import", next: k.importCSV}, {name: "restore", next: k.restore}, {name: "master password", next: k.changePassword},
	}
	k.apply(k.importCSV())
	random := rand.New(rand.NewPCG(1, 2))
	for i := range *kills {
		kind := &kinds[i%len(kinds)]
		// A first change is left to finish, to learn how many writes the second will make.
		c := kind.next()
		writes := countWrites(t, k.Process, dir, c.make)
		k.content = c.after

		c = kind.next()
		confirmed := killAt(t, k.Process, dir, 1+random.IntN(writes+1), c.make)
		k.Start()
		kind.add(confirmed, k.settle(c, confirmed))
	}
	for _, kind := range kinds {
		kind.log(t, kind.name)
	}

	// The last good copy has come through too.
	rig.Check(t, k.client.Lock(t.Context()))
	rig.Check(t, os.Truncate(filepath.Join(dir, "personal.keychain"), 0))
	if err := k.unlock(t); !errors.Is(err, control.ErrDamaged) {
		t.Fatalf("an empty file gave %v", err)
	}
	rig.Check(t, k.client.Repair(t.Context(), ""))
	rig.Check(t, k.unlock(t))
	k.wantSecrets()
}

// settle unlocks after a crash, and checks that c is wholly there or, unless it
// was confirmed, wholly absent. It reports which.
func (k *keychain) settle(c change, confirmed bool) (kept bool) {
	k.t.Helper()
	err := k.unlock(k.t)
	if c.after.master == k.master {
		rig.Check(k.t, err)
		found := k.titles()
		if kept = maps.Equal(found, c.after.accounts); kept {
			k.content = c.after
		} else if confirmed || !maps.Equal(found, k.accounts) {
			k.t.Fatalf("confirmed: %v; %d accounts are neither the %d before the change nor the %d after", confirmed, len(found), len(k.accounts), len(c.after.accounts))
		}
		return kept
	}
	// The new recovery code is known only if the change was confirmed.
	if kept = confirmed || errors.Is(err, control.ErrWrongSecret); kept {
		k.content = c.after
	}
	if kept && !confirmed {
		k.code, err = k.client.ChangeMasterPassword(k.t.Context(), "", control.Secret{Password: k.master}, k.master)
	}
	rig.Check(k.t, err)
	k.wantSecrets()
	return kept
}
