//go:build unix

package owner

import (
	"os"
	"strconv"
)

// Self is the user that this process runs as.
func Self() User { return User(strconv.Itoa(os.Geteuid())) }
