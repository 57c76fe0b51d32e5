package keychain

import (
	"errors"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/notify"
	"tacit/helper/internal/settings"
	"tacit/vault"
)

const password = "a master password"

func unlocked(t *testing.T) (*Manager, *Open) {
	t.Helper()
	dir := t.TempDir()
	file, err := settings.Load(filepath.Join(dir, "settings.json"))
	if err != nil {
		t.Fatal(err)
	}
	m := NewManager(dir, file, new(notify.Signal))
	t.Cleanup(m.Lock)
	if _, err := m.Create("", password); err != nil {
		t.Fatal(err)
	}
	return m, m.opened()
}

func TestLocksAfterFifteenIdleMinutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, open := unlocked(t)
		time.Sleep(14 * time.Minute)
		m.Touch()
		time.Sleep(14 * time.Minute)
		if _, err := m.Current(); err != nil {
			t.Fatalf("14 minutes after the user's last act: %v", err)
		}
		time.Sleep(61 * time.Second)
		synctest.Wait()
		if open.Context().Err() == nil || !errors.Is(open.Check(vault.Password(password)), vault.ErrClosed) {
			t.Error("the keychain is still open")
		}
	})
}

func TestSleepCountsAsIdle(t *testing.T) {
	m, _ := unlocked(t)
	m.active = m.active.Add(-time.Hour) // as after waking: the clock has moved, the timer has not
	m.Touch()
	if _, err := m.Current(); !errors.Is(err, control.ErrLocked) {
		t.Errorf("after an hour's sleep: %v", err)
	}
}

func TestLockingDuringAnUnlockWins(t *testing.T) {
	m, _ := unlocked(t)
	m.Lock()
	locks := m.begin()
	m.Lock()
	_, err := m.unlock(t.Context(), "", control.Secret{Password: password}, locks)
	m.opening.Unlock()
	if !errors.Is(err, control.ErrLocked) || !m.Status().Locked {
		t.Errorf("the unlock gave %v, locked %v", err, m.Status().Locked)
	}
	if err := m.Unlock(t.Context(), "", control.Secret{Password: password}); err != nil {
		t.Errorf("the next unlock: %v", err)
	}
}
