// Package owner asks the system which OS user holds a loopback socket.
package owner

import "errors"

// A User is an OS user's id.
type User string

var errNoSocket = errors.New("the system knows no such socket")
