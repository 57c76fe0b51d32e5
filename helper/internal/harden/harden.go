// Package harden keeps a process's memory, and so an unlocked keychain, out of crash dumps.
package harden

import "fmt"

// Process turns core dumps off and, on Linux, keeps the user's other programs from attaching
// to this one or reading its memory. Call it before any secret is read.
//
// On Linux /proc/PID/fd, exe and environ then belong to root, also for the process's own user.
func Process() error {
	if err := process(); err != nil {
		return fmt.Errorf("cannot turn off crash dumps: %w", err)
	}
	return nil
}
