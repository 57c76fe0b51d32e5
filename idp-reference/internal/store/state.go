package store

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// State implements protocol.State in a table, so that any replica can take any
// step of a sign-in.
type State struct {
	store   *Store
	maxRows int64
	added   sync.Map // kind to *atomic.Int64
}

// State returns a State of about maxRows rows of each kind of key, so that a
// flood of logins cannot push out the counts of failures. Each replica may add a
// hundredth more before it trims the table.
func (s *Store) State(maxRows int64) *State { return &State{store: s, maxRows: maxRows} }

// Get returns nil if the value is absent or has expired.
func (s *State) Get(ctx context.Context, key string) ([]byte, error) {
	value, err := one(ctx, s.store.Reader, scanBytes, `SELECT value FROM state WHERE name = $1 AND expires > $2`, key, now())
	if errors.Is(err, ErrNotFound) {
		return nil, nil
	}
	return value, err
}

// Swap replaces old by value, and reports whether old was still there. Nil
// stands for absence. Each case is one statement, which makes it atomic.
func (s *State) Swap(ctx context.Context, key string, old, value []byte, expires time.Time) (bool, error) {
	var changed int64
	var err error
	switch {
	case old == nil && value == nil:
		current, err := s.Get(ctx, key)
		return current == nil && err == nil, err
	case old == nil:
		kind, _, _ := strings.Cut(key, ":")
		if err := s.makeRoom(ctx, kind); err != nil {
			return false, err
		}
		changed, err = s.store.count(ctx, `INSERT INTO state (name, value, expires, kind) VALUES ($1, $2, $3, $4)
			ON CONFLICT (name) DO UPDATE SET value = $2, expires = $3 WHERE state.expires <= $5`, key, value, millis(expires), kind, now())
	case value == nil:
		changed, err = s.store.count(ctx, `DELETE FROM state WHERE name = $1 AND value = $2 AND expires > $3`, key, old, now())
	default:
		changed, err = s.store.count(ctx, `UPDATE state SET value = $3, expires = $4 WHERE name = $1 AND value = $2 AND expires > $5`,
			key, old, value, millis(expires), now())
	}
	return changed == 1, err
}

// makeRoom drops the rows nearest to expiry rather than refuse new ones: a
// flood then shortens the time that users have, and shuts nobody out.
func (s *State) makeRoom(ctx context.Context, kind string) error {
	added, _ := s.added.LoadOrStore(kind, new(atomic.Int64))
	if added.(*atomic.Int64).Add(1)%max(s.maxRows/100, 1) != 0 {
		return nil
	}
	return s.store.exec(ctx, `DELETE FROM state WHERE kind = $1 AND expires <=
		(SELECT expires FROM state WHERE kind = $1 ORDER BY expires DESC LIMIT 1 OFFSET $2)`, kind, s.maxRows)
}
