//go:build linux

// Package install tests Tacit as people get it: from packages, after an upgrade,
// beside another user, in Firefox, and on Windows.
package install

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

const top = "../.."

func TestMain(m *testing.M) { rig.Main(m) }

// run runs a command in the top folder, with further variables, and gives all its output.
func run(t *testing.T, env []string, command ...string) string {
	t.Helper()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Env = top, append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(command, " "), err, out)
	}
	return string(out)
}

// script writes a program that runs command with its own arguments added.
func script(t *testing.T, dir, name string, command ...string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	rig.Check(t, os.WriteFile(path, []byte("#!/bin/sh\nexec '"+strings.Join(command, "' '")+"' \"$@\"\n"), 0o755))
	return path
}

// publicDir is a temporary folder with a short path, which other users can enter.
func publicDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "tacit-install")
	rig.Check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	rig.Check(t, os.Chmod(dir, 0o755))
	return dir
}

func needRoot(t *testing.T, reason string) {
	if os.Geteuid() != 0 {
		t.Skip(reason + " needs root")
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

// daemonEnv keeps a daemon away from the developer's files and desktop.
func daemonEnv(home string) []string {
	return []string{"TACIT_HOME=" + home, "DBUS_SESSION_BUS_ADDRESS=unix:path=/nonexistent", "DBUS_SYSTEM_BUS_ADDRESS=unix:path=/nonexistent"}
}

// signInTwice signs in by password, then by device key.
func signInTwice(s *rig.Stack) {
	s.FirstSignIn()
	s.Visit().Approve().SignedIn("alice")
	s.Helper.WantHistory("opaque", "key")
}
