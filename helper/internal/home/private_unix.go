//go:build unix

package home

import (
	"fmt"
	"os"
	"strings"
	"syscall"
)

func makePrivate(dir string) error { return os.MkdirAll(dir, 0o700) }

// Exposed says what is wrong with a file's permissions, and the command that
// mends it. Both are empty if it is this user's alone.
func Exposed(path string) (fault, command string, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", "", err
	}
	quoted := "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	switch mode := info.Mode().Perm(); {
	case int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid():
		return "belongs to another user", fmt.Sprintf("sudo chown -R %d %s", os.Geteuid(), quoted), nil
	case mode&0o077 != 0:
		return "is open to other users", "chmod -R go= " + quoted, nil
	case mode&0o600 != 0o600:
		return "cannot be changed", "chmod -R u+rwX " + quoted, nil
	}
	return "", "", nil
}
