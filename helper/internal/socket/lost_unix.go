//go:build unix

package socket

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"tacit/helper/internal/filelock"
	"tacit/helper/internal/home"
)

// A missing socket does not show that no daemon runs: a user, or a cleaner of
// /tmp, may have deleted it. So the lock file has the daemon's process id for as
// long as the socket should be there.

func lockPath(dir home.Dir) string { return filepath.Join(string(dir), "daemon.lock") }

// servingProcess gives 0 unless a live daemon has opened the socket and not closed it.
func servingProcess(dir home.Dir) (pid int) {
	lock, err := os.OpenFile(lockPath(dir), os.O_RDWR, 0)
	if err != nil {
		return 0
	}
	defer lock.Close()
	text, _ := io.ReadAll(io.LimitReader(lock, 20)) // no text, no process
	if pid, _ = strconv.Atoi(string(text)); pid <= 0 {
		return 0 // without trying the lock, which would turn away a daemon that is starting
	}
	if free, err := filelock.Try(lock); err != nil {
		return 0
	} else if free {
		_ = lock.Truncate(0) // a crash left it; if it stays, the next client comes here too
		return 0
	}
	return pid
}

func lost(pid int) error {
	return fmt.Errorf("%w, and the keychain may be unlocked; end the daemon with `kill %d`, which locks it", ErrLost, pid)
}
