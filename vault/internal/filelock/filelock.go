// Package filelock takes exclusive locks that the system drops when their process ends.
package filelock

import (
	"errors"
	"os"
)

// ErrHeld reports that the lock is taken, in this process or another.
var ErrHeld = errors.New("the lock is held")

// A Lock is held until Release.
type Lock struct{ file *os.File }

// Acquire locks the file at path, creating it if need be. It never waits.
func Acquire(path string) (*Lock, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err := lock(file); err != nil {
		file.Close()
		return nil, err
	}
	return &Lock{file}, nil
}

// Release drops the lock, if l is not nil. It unlocks before closing because a child
// process that is being started shares the descriptor for a moment.
func (l *Lock) Release() error {
	if l == nil {
		return nil
	}
	return errors.Join(unlock(l.file), l.file.Close())
}
