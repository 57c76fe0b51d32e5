// Package socket is the daemon's control socket, which only its own OS user
// can use. Each end asks the system who is at the other.
package socket

import "errors"

// ErrInUse means that a daemon already serves this folder.
var ErrInUse = errors.New("a Tacit daemon is already running for this user")
