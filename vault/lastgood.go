package vault

import (
	"errors"
	"fmt"
	"os"
	"time"
)

// Info is what a keychain tells without a secret.
type Info struct {
	Keyring  bool      // it has a keyring slot
	LastGood time.Time // when its last good copy was written; zero if there is none
}

// Stat describes a keychain, open or not, from its header. A damaged one is no error here,
// since that is when LastGood matters; Open reports the damage.
func Stat(path string) (Info, error) {
	path = resolve(path)
	var info Info
	if copied, err := os.Stat(path + goodSuffix); err == nil {
		info.LastGood = copied.ModTime()
	}
	// A commit running at the same moment can look like damage.
	for range 3 {
		_, h, err := readImage(path, false)
		if !errors.Is(err, ErrDamaged) {
			_, info.Keyring = h.Slots[slotKeyring]
			return info, err
		}
	}
	return info, nil
}

// RestoreLastGood puts the last good copy in the place of a damaged or missing keychain. The
// damaged file is kept beside it until the master password is next changed.
func RestoreLastGood(path string) (err error) {
	s := newStore(resolve(path))
	if s.lock, err = lock(s.main.path); err != nil {
		return err
	}
	defer s.close()
	if _, _, err := readImage(s.main.path, false); errors.Is(err, ErrNewerFormat) {
		return err
	}
	img, _, err := readImage(s.good.path, true)
	if err != nil {
		return fmt.Errorf("there is no usable last good copy; restore a backup into a new keychain: %w", err)
	}
	if err := s.main.stage(img); err != nil {
		return notSaved(err)
	}
	if err := s.main.setAside(s.main.path + damagedSuffix); err != nil {
		s.main.unstage()
		return notSaved(err)
	}
	if err := s.main.install(); err != nil {
		return notSaved(err)
	}
	return syncFolder(s.main.path)
}
