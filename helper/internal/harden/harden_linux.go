package harden

import (
	"errors"

	"golang.org/x/sys/unix"
)

// process does both, since the limit alone does not bind a dump that is piped to a program
// such as systemd-coredump. See core(5).
func process() error {
	return errors.Join(unix.Setrlimit(unix.RLIMIT_CORE, &unix.Rlimit{}), unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0))
}
