package store

import (
	"context"
	"encoding/json"
	"time"
)

const maxShelfRows = 50_000

// A Shelf keeps the sealed JSON of steps under way, so that any replica can take
// the next one. Names are stored hashed, and so may be secrets such as cookies.
type Shelf[T any] struct {
	state *State
	kind  string
}

// NewShelf returns the shelf of one kind of value.
func NewShelf[T any](s *Store, kind string) Shelf[T] { return Shelf[T]{s.State(maxShelfRows), kind} }

// Shelved is a value as it was read. Of all who read the same, only one can Save or Take it.
type Shelved[T any] struct {
	Value   T         `json:"value"`
	Expires time.Time `json:"expires"`
	state   *State
	key     string
	sealed  []byte
}

func (s Shelf[T]) key(name string) string { return s.kind + ":" + hashedName(name) }

// Put stores a value in place of any other of that name.
func (s Shelf[T]) Put(ctx context.Context, name string, value T, lifetime time.Duration) error {
	item := &Shelved[T]{Value: value, Expires: time.Now().Add(lifetime), state: s.state, key: s.key(name)}
	for {
		var err error
		if item.sealed, err = s.state.Get(ctx, item.key); err != nil {
			return err
		}
		if saved, err := item.save(ctx); saved || err != nil {
			return err
		}
	}
}

// Get fails with ErrNotFound if the value is absent or has expired.
func (s Shelf[T]) Get(ctx context.Context, name string) (*Shelved[T], error) {
	item := &Shelved[T]{state: s.state, key: s.key(name)}
	var err error
	if item.sealed, err = s.state.Get(ctx, item.key); item.sealed == nil || err != nil {
		return nil, found(false, err)
	}
	plain, err := s.state.store.key.Open(item.key, item.sealed)
	if err != nil {
		return nil, err
	}
	return item, json.Unmarshal(plain, item)
}

// Save stores the changed Value, or fails with ErrNotFound if another came first.
func (v *Shelved[T]) Save(ctx context.Context) error { return found(v.save(ctx)) }

func (v *Shelved[T]) save(ctx context.Context) (bool, error) {
	plain, err := json.Marshal(v)
	if err != nil {
		return false, err
	}
	sealed := v.state.store.key.Seal(v.key, plain)
	saved, err := v.state.Swap(ctx, v.key, v.sealed, sealed, v.Expires)
	if saved {
		v.sealed = sealed
	}
	return saved, err
}

// Take removes the value, or fails with ErrNotFound if another came first.
func (v *Shelved[T]) Take(ctx context.Context) error {
	return found(v.state.Swap(ctx, v.key, v.sealed, nil, v.Expires))
}

func found(ok bool, err error) error {
	if err == nil && !ok {
		return ErrNotFound
	}
	return err
}
