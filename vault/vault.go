// Package vault is Tacit's keychain: one encrypted file of accounts, pinned identity
// providers and sign-in history. docs/keychain.md describes the format.
//
// A Vault is safe for concurrent use, and no value it takes or returns shares memory with it.
package vault

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// A Vault is an open keychain. Its content is held in memory, so reading never waits for the disk.
type Vault struct {
	// writing is held for the whole of a change, and taken before mu. It guards store.
	writing sync.Mutex
	stamped time.Time // the last time given to an account; writing guards it
	store   *store

	// The fields below change under mu. Those of content, but for its events, change under
	// writing too, so a holder of either lock may read them.
	mu         sync.RWMutex
	content    *content // nil once closed
	unsaved    int      // how many of the newest events are not on the disk yet
	saveTimer  *time.Timer
	historyErr error
}

// Create makes a keychain, and its folder if need be. It never replaces one: the error then
// matches fs.ErrExist. The recovery code is not stored, so it can be shown only now.
func Create(path, masterPassword string) (v *Vault, recoveryCode string, err error) {
	if err := absent(path); err != nil {
		return nil, "", err
	}
	h, key, recoveryCode, err := newHeader(masterPassword)
	if err != nil {
		return nil, "", err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, "", notSaved(err)
	}
	s := newStore(path)
	if s.lock, err = lock(path); errors.Is(err, ErrInUse) {
		return nil, "", err
	} else if err != nil {
		return nil, "", notSaved(err)
	}
	if err := create(s, h, key); err != nil {
		s.close()
		return nil, "", err
	}
	return &Vault{store: s, content: newContent(h, nil)}, recoveryCode, nil
}

func create(s *store, h header, key []byte) error {
	if err := absent(s.main.path); err != nil {
		return err
	}
	// A copy without its keychain may be all that is left of one deleted by mistake.
	if err := s.good.setAside(s.main.path + previousSuffix); err != nil {
		return notSaved(err)
	}
	var img image
	s.ledger, img = sealAll(h, key, nil)
	if err := s.main.replace(img); err != nil {
		return notSaved(err)
	}
	s.tidy(img, false)
	return nil
}

func absent(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("there is a keychain at %s: %w", path, fs.ErrExist)
	}
	return nil
}

// Open unlocks a keychain and checks all of it. Its errors match ErrWrongSecret, ErrDamaged,
// ErrNewerFormat, ErrInUse or fs.ErrNotExist where those apply. A keychain that cannot be
// written opens all the same; changing it fails.
func Open(path string, with Secret) (*Vault, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	s := newStore(resolve(path))
	if s.lock, s.readOnly = lock(s.main.path); errors.Is(s.readOnly, ErrInUse) {
		return nil, ErrInUse
	}
	c, err := load(s, with)
	if err != nil {
		s.close()
		return nil, err
	}
	return &Vault{store: s, content: c}, nil
}

func load(s *store, with Secret) (*content, error) {
	s.main.remember()
	img, h, err := readImage(s.main.path, true)
	if err != nil {
		return nil, err
	}
	copyMatches := make(chan bool)
	go func() { copyMatches <- s.copyMatches(img) }() // while scrypt runs
	key, err := h.unwrap(with)
	matches := <-copyMatches
	if err != nil {
		return nil, err
	}
	l, records, err := unseal(img, newSealer(key))
	if err != nil {
		clear(key)
		return nil, err
	}
	s.ledger = l
	s.tidy(img, matches)
	return newContent(h, records), nil
}

// Close saves the last events and drops the keys. It is safe beside other calls, which then
// give ErrClosed or nothing, and it may be repeated. The keychain is closed even on an error.
func (v *Vault) Close() error {
	v.writing.Lock()
	defer v.writing.Unlock()
	v.mu.Lock()
	c, last := v.content, v.takeUnsaved()
	v.content = nil
	v.mu.Unlock()
	if c == nil {
		return nil
	}
	for _, a := range c.accounts {
		a.wipe()
	}
	var err error
	if len(last) > 0 {
		_, err = v.store.commit(change{put: last})
	}
	return errors.Join(err, v.store.close())
}
