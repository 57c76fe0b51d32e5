// Package home says where the helper keeps its files.
package home

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// A Dir is the folder that holds all of one user's files.
type Dir string

// Find gives $TACIT_HOME, or else the system's place for a user's data.
func Find() (Dir, error) {
	if dir := os.Getenv("TACIT_HOME"); dir != "" {
		dir, err := filepath.Abs(dir)
		return Dir(dir), err
	}
	return Usual()
}

// Usual gives the folder that is used without $TACIT_HOME.
func Usual() (Dir, error) {
	base, err := dataDir()
	if err != nil {
		return "", fmt.Errorf("cannot tell where to keep Tacit's files (%w); set TACIT_HOME to a folder", err)
	}
	return Dir(filepath.Join(base, "tacit")), nil
}

func dataDir() (string, error) {
	switch runtime.GOOS {
	case "windows":
		return os.UserCacheDir() // %LocalAppData%, since device keys must not roam
	case "darwin":
		return os.UserConfigDir()
	}
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return dir, nil
	}
	dir, err := os.UserHomeDir()
	return filepath.Join(dir, ".local", "share"), err
}

// Create makes the folder if it is missing.
func (d Dir) Create() error {
	if err := makePrivate(string(d)); err != nil {
		return fmt.Errorf("cannot make Tacit's folder (%w); check its permissions, or set TACIT_HOME", err)
	}
	return nil
}

// Keychains is the folder of the keychain files.
func (d Dir) Keychains() string { return filepath.Join(string(d), "keychains") }

// Settings is the settings file.
func (d Dir) Settings() string { return filepath.Join(string(d), "settings.json") }

// Log is where a daemon that a client started writes its messages.
func (d Dir) Log() string { return filepath.Join(string(d), "daemon.log") }

// StartLock is the file that a client locks while it starts or replaces the daemon.
func (d Dir) StartLock() string { return filepath.Join(string(d), "start.lock") }
