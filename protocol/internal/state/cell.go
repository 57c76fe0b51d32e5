package state

import (
	"context"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"time"

	"golang.org/x/crypto/chacha20poly1305"

	"tacit/protocol/internal/wire"
)

// Store is protocol.State.
type Store interface {
	Get(ctx context.Context, key string) ([]byte, error)
	Swap(ctx context.Context, key string, old, value []byte, expires time.Time) (bool, error)
}

// ErrConflict means that someone else changed a cell since it was loaded.
var ErrConflict = errors.New("the value changed meanwhile")

// A Sealer hides keys and values from the store, which may be a shared
// database: channels hold their keys, and counts of failures are by name and address.
type Sealer struct {
	aead    cipher.AEAD
	nameKey []byte
}

// NewSealer derives a Sealer from the IdP's seed.
func NewSealer(seed []byte) (*Sealer, error) {
	// XChaCha's nonces are long enough to be random for the life of the seed.
	aead, err := chacha20poly1305.NewX(wire.Derive(seed, chacha20poly1305.KeySize, "state values"))
	return &Sealer{aead, wire.Derive(seed, 32, "state keys")}, err
}

// A Space is a store seen through a Sealer.
type Space struct {
	Store  Store
	Sealer *Sealer
}

// A Cell is one value as it was loaded. Saving it succeeds only if it has not
// changed since, which is what makes every step happen once.
type Cell[T any] struct {
	Value T

	space  Space
	key    string
	stored []byte
}

// NewCell returns an empty cell without asking the store, for a name that is fresh.
func NewCell[T any](space Space, kind, name string) *Cell[T] {
	h := hmac.New(sha256.New, space.Sealer.nameKey)
	h.Write([]byte(name))
	return &Cell[T]{space: space, key: kind + ":" + base64.RawURLEncoding.EncodeToString(h.Sum(nil)[:18])}
}

// Load reads a cell. If there is none, Value is zero and Exists false.
func Load[T any](ctx context.Context, space Space, kind, name string) (*Cell[T], error) {
	c := NewCell[T](space, kind, name)
	stored, err := space.Store.Get(ctx, c.key)
	if err != nil || stored == nil {
		return c, err
	}
	aead := space.Sealer.aead
	if len(stored) < aead.NonceSize() {
		return nil, errors.New("stored state is cut short")
	}
	plain, err := aead.Open(nil, stored[:aead.NonceSize()], stored[aead.NonceSize():], []byte(c.key))
	if err != nil {
		return nil, errors.New("stored state does not decrypt")
	}
	c.stored = stored
	return c, json.Unmarshal(plain, &c.Value)
}

// Exists reports whether the store held the cell when it was last read or written.
func (c *Cell[T]) Exists() bool { return c.stored != nil }

// Save writes Value.
func (c *Cell[T]) Save(ctx context.Context, expires time.Time) error {
	plain, err := json.Marshal(&c.Value)
	if err != nil {
		return err
	}
	aead := c.space.Sealer.aead
	nonce := wire.Random(aead.NonceSize())
	return c.swap(ctx, aead.Seal(nonce, nonce, plain, []byte(c.key)), expires)
}

// Delete removes the cell.
func (c *Cell[T]) Delete(ctx context.Context) error {
	if !c.Exists() {
		return nil
	}
	return c.swap(ctx, nil, time.Time{})
}

func (c *Cell[T]) swap(ctx context.Context, value []byte, expires time.Time) error {
	swapped, err := c.space.Store.Swap(ctx, c.key, c.stored, value, expires)
	if err != nil {
		return err
	}
	if !swapped {
		return ErrConflict
	}
	c.stored = value
	return nil
}
