//go:build !linux

package keyring

// reachable has nothing to check: on Windows and macOS the keyring is part of the system.
func reachable() error { return nil }
