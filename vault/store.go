package vault

import (
	"errors"
	"fmt"
	"os"

	"tacit/vault/internal/filelock"
)

// A store writes every change to the keychain and then to its last good copy. So the copy
// lacks no confirmed change and keeps no deleted secret, at a cost that does not grow with
// the keychain.
type store struct {
	*ledger
	main, good file
	lock       *filelock.Lock
	readOnly   error // why the lock could not be taken, which rules out writing
}

func newStore(path string) *store {
	return &store{main: file{path: path}, good: file{path: path + goodSuffix}}
}

// copyMatches reports whether the last good copy is sound and holds the keychain's image.
func (s *store) copyMatches(img image) bool {
	copied, _, err := readImage(s.good.path, true)
	return err == nil && copied.equal(img)
}

// tidy finishes what a crash may have interrupted, given the keychain's checked image. It
// does what it can: a full disk must not keep anyone from reading their passwords.
func (s *store) tidy(img image, copyMatches bool) {
	if s.readOnly != nil || !s.main.untouched() {
		return
	}
	_ = s.main.scrub()
	s.main.unstage()
	s.good.unstage()
	if info, err := os.Stat(s.main.path); err == nil && info.Mode().Perm()&0o077 != 0 {
		_ = os.Chmod(s.main.path, info.Mode().Perm()&0o600)
	}
	if !copyMatches || s.good.scrub() != nil {
		_ = s.renewCopy(img)
	}
}

// renewCopy replaces the last good copy. If there is no room for that it removes the old
// one, which may hold retired secrets, and the next commit tries again.
func (s *store) renewCopy(img image) error {
	if s.good.replace(img) == nil {
		return nil
	}
	return s.dropCopy()
}

func (s *store) dropCopy() error {
	s.good.seen = nil
	if err := remove(s.good.path); err != nil {
		return err
	}
	return syncFolder(s.good.path)
}

// reread returns the keychain's image after checking that it is what was last written.
func (s *store) reread() (image, error) {
	img, _, err := readImage(s.main.path, true)
	if errors.Is(err, os.ErrNotExist) {
		return img, errChanged
	}
	if err != nil {
		return img, err
	}
	return img, s.vouchesFor(img)
}

// writable keeps bbolt away from a file that was touched since it was checked.
func (s *store) writable() error {
	if s.readOnly != nil { // the folder may have been mended since
		s.lock, s.readOnly = lock(s.main.path)
	}
	if s.readOnly != nil || s.main.untouched() {
		return s.readOnly
	}
	_, err := s.reread()
	return err
}

// commit reports whether the change was saved. It can be, with an error, if what it replaced
// could not be erased.
func (s *store) commit(c change) (saved bool, err error) {
	if err := s.writable(); err != nil {
		return false, notSaved(err)
	}
	img, retires, done := s.prepare(c)
	if err := s.main.write(img); err != nil {
		return false, notSaved(err)
	}
	done()
	if retires {
		err = s.main.scrub()
	}
	if !s.good.untouched() || s.good.write(img) != nil || retires && s.good.scrub() != nil {
		err = errors.Join(err, s.recopy())
	}
	return true, notErased(err)
}

func (s *store) recopy() error {
	img, err := s.reread()
	if err != nil {
		return err
	}
	return s.renewCopy(img)
}

// rewrite swaps in new files, under a new key. Like commit it reports whether it did.
func (s *store) rewrite(l *ledger, img image) (saved bool, err error) {
	if err := s.writable(); err != nil {
		return false, notSaved(err)
	}
	if err := s.main.stage(img); err != nil {
		return false, notSaved(err)
	}
	// All else that the old secrets open goes first, so that no crash leaves any of it
	// beside the new file.
	if err := errors.Join(removeDamaged(s.main.path), s.dropCopy()); err != nil {
		s.main.unstage()
		return false, notSaved(err)
	}
	if err := s.main.install(); err != nil {
		return false, notSaved(err)
	}
	s.forget()
	s.ledger = l
	return true, notErased(errors.Join(syncFolder(s.main.path), s.renewCopy(img)))
}

func (s *store) forget() {
	if s.ledger != nil {
		clear(s.key)
		s.ledger = nil
	}
}

func (s *store) close() error {
	s.forget()
	return s.lock.Release()
}

func notErased(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the change was saved, but what it replaced may still be on the disk; check the disk, then lock and unlock the keychain: %w", asDamage(err))
}
