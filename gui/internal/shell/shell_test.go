package shell_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/shell"
)

func TestClosingTheWindow(t *testing.T) {
	a := unlocked(t)
	w := a.main
	a.shell.SetTray(true)
	w.press("Add an account")
	w.fill("Password", "half-typed")
	w.closeBox()
	equal(t, "with a tray, it quits", a.quit, false)
	equal(t, "with a tray, it stays", w.visible, false)
	w.mustLack("half-typed")

	a.shell.SetTray(false)
	w.see("No accounts yet")
	w.ctrl(fyne.KeyW)
	equal(t, "without a tray, it quits", a.quit, true)
	equal(t, "the daemon runs on", a.status().Running, true)
}

func TestEmptyActivity(t *testing.T) {
	a := unlocked(t)
	a.main.ctrl(fyne.Key2)
	a.main.see("No sign-ins yet")
}

func TestDaemonThatCannotStart(t *testing.T) {
	a := unlocked(t)
	w := a.main
	a.add("https://example.org", "alice", "secret")
	w.see("alice")

	// From here on the app finds only a `tacit` that notes its start and fails.
	broken, starts := t.TempDir(), filepath.Join(t.TempDir(), "starts")
	check(t, os.WriteFile(filepath.Join(broken, "tacit"), []byte("#!/bin/sh\necho >>"+starts+"\necho the disk is full\nexit 1\n"), 0o700))
	t.Setenv("PATH", broken)
	began := time.Now()
	check(t, a.client.Stop(t.Context()))
	w.see("Tacit cannot start", "the disk is full")
	w.mustLack("alice")
	if n := strings.Count(string(must(os.ReadFile(starts))(t)), "\n"); float64(n) > time.Since(began).Seconds() {
		t.Errorf("%d starts in %v", n, time.Since(began))
	}

	a.startDaemon()
	w.press("Try again now")
	w.authorize("Unlock")
	w.see("alice")
}

func TestPromptOnlyAppStaysOnceItsMainWindowIsOpen(t *testing.T) {
	a := newDesktop(t).launch(shell.Options{PromptOnly: true})
	a.shell.Open()
	a.main.see("Welcome to Tacit")
	began := time.Now()
	a.until("it would have ended", func() bool { return time.Since(began) > 4*time.Second })
	equal(t, "it has quit", a.quit, false)
}
