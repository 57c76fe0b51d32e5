// Package service has the desktop start Tacit at this user's login and hand it
// tacit: links. It needs no administrator, and touches no keychain.
package service

import "fmt"

// State is what is set up for this user, by Install or by a package.
type State struct {
	AtLogin bool `json:"at_login"`
	Links   bool `json:"links"`
}

// Install sets both up for the program `tacit` at that path.
func Install(program string) error {
	if err := install(program); err != nil {
		return fmt.Errorf("cannot set Tacit up to start at login: %w", err)
	}
	return nil
}

// Uninstall undoes Install, and overrides a package's start at login.
func Uninstall() error {
	if err := uninstall(); err != nil {
		return fmt.Errorf("cannot keep Tacit from starting at login: %w", err)
	}
	return nil
}

// Status gives the state.
func Status() State { return status() }
