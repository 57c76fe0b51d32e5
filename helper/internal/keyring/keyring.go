// Package keyring keeps the key of a keychain's keyring slot in the system's keyring. Every
// call gives up after ten seconds, or sooner if its context ends.
//
// A keychain is named by its path, so that two of the same name in different folders do not meet.
package keyring

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/zalando/go-keyring"
)

const service = "Tacit"

// timeout leaves time to answer the prompt of a locked keyring. Tests change it.
var timeout = 10 * time.Second

var (
	// ErrNotFound reports a keyring that has no key for the keychain.
	ErrNotFound = errors.New("the system keyring has no key for this keychain; use the master password")
	// ErrUnavailable reports a keyring that is absent, stays locked or does not answer.
	ErrUnavailable = errors.New("the system keyring is not available")
)

// Get returns a keychain's key.
func Get(ctx context.Context, keychain string) ([]byte, error) {
	var text string
	if err := call(ctx, func() (err error) {
		text, err = keyring.Get(service, keychain)
		return err
	}); err != nil {
		return nil, err
	}
	key, err := hex.DecodeString(text)
	if err != nil {
		return nil, ErrNotFound
	}
	return key, nil
}

// Set stores a keychain's key in place of any other. After a time-out it may still take
// effect, so remove the slot then: the key is worthless without it.
func Set(ctx context.Context, keychain string, key []byte) error {
	text := hex.EncodeToString(key)
	return call(ctx, func() error { return keyring.Set(service, keychain, text) })
}

// Delete removes a keychain's key, if there is one.
func Delete(ctx context.Context, keychain string) error {
	err := call(ctx, func() error { return keyring.Delete(service, keychain) })
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// go-keyring cannot be cancelled, so a call that hangs is left behind. running caps how many are.
var running = make(chan struct{}, 8)

func call(ctx context.Context, do func() error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	result := make(chan error, 1)
	select {
	case running <- struct{}{}:
		go func() {
			defer func() { <-running }()
			result <- attempt(do)
		}()
	case <-ctx.Done():
	}
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return fmt.Errorf("%w: it did not answer in time; unlock it, or use the master password (%w)", ErrUnavailable, ctx.Err())
	}
}

func attempt(do func() error) (err error) {
	defer func() {
		// go-keyring panics if the bus goes away during a prompt.
		if recover() != nil {
			err = errors.New("it stopped")
		}
		if errors.Is(err, keyring.ErrNotFound) {
			err = ErrNotFound
		} else if err != nil {
			err = fmt.Errorf("%w; use the master password (%w)", ErrUnavailable, err)
		}
	}()
	if err := reachable(); err != nil {
		return err
	}
	return do()
}
