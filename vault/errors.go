package vault

import (
	"errors"
	"fmt"

	"tacit/vault/internal/boltfile"
)

var (
	// ErrWrongSecret reports a master password, recovery code or keyring key that opens no slot.
	ErrWrongSecret = errors.New("wrong master password or recovery code")
	// ErrDamaged reports a file that is not as it was written. See RestoreLastGood.
	ErrDamaged = errors.New("the keychain file is damaged")
	// ErrNewerFormat reports a file from a later release. It is left untouched.
	ErrNewerFormat = errors.New("the keychain was written by a newer version of Tacit; update Tacit to open it")
	// ErrInUse reports a keychain that is already open, in this process or another.
	ErrInUse = errors.New("the keychain is open in another program; close that one first")
	// ErrClosed reports a call after Close.
	ErrClosed = errors.New("the keychain is locked")

	errChanged = errors.New("another program changed the keychain file; lock the keychain and unlock it again")
)

func damaged(what string) error { return fmt.Errorf("%w (%s)", ErrDamaged, what) }

// asDamage turns the storage layer's finding into ErrDamaged and leaves other errors alone.
func asDamage(err error) error {
	if errors.Is(err, boltfile.ErrCorrupt) {
		return damaged(err.Error())
	}
	return err
}

func notSaved(err error) error {
	switch err = asDamage(err); {
	case errors.Is(err, boltfile.ErrFull):
		return fmt.Errorf("nothing was saved: a keychain can have at most %d GiB; remove large notes, or use another keychain", boltfile.MaxSize>>30)
	case errors.Is(err, ErrDamaged):
		return fmt.Errorf("nothing was saved: %w; lock the keychain and unlock it again", err)
	case errors.Is(err, errChanged), errors.Is(err, ErrInUse):
		return fmt.Errorf("nothing was saved: %w", err)
	}
	return fmt.Errorf("the keychain could not be saved; check that its disk has free space and its folder is writable: %w", err)
}
