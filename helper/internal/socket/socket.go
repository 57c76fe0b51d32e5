// Package socket is the daemon's control socket, which only its own OS user
// can use. Each end asks the system who is at the other.
package socket

import "errors"

// ErrInUse means that a daemon already serves this folder.
var ErrInUse = errors.New("a Tacit daemon is already running for this user")

// ErrLost means that a daemon serves this folder, but no client can reach it.
var ErrLost = errors.New("the Tacit daemon is running, but its control socket was deleted")
