// Package keys makes, caches and rotates the IdP's own keys.
package keys

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// cacheLifetime is how long a replica may go without seeing a change of keys.
const cacheLifetime = time.Second

const protocolPurpose = "protocol"

// A Ring gives the keys now in force. It is safe for concurrent use.
type Ring struct {
	store    *store.Store
	pairwise []byte
	loading  sync.Mutex
	cached   atomic.Pointer[snapshot]
}

type snapshot struct {
	until      time.Time
	protocolID string
	protocol   *protocol.Keys
	signing    []SigningKey
}

// NewRing reads the keys that Create stored.
func NewRing(ctx context.Context, s *store.Store) (*Ring, error) {
	pairwise, err := s.Setting(ctx, pairwiseSetting)
	if err != nil {
		return nil, err
	}
	r := &Ring{store: s, pairwise: pairwise}
	r.cached.Store(&snapshot{})
	return r, nil
}

// Protocol returns the keys that helpers pin.
func (r *Ring) Protocol(ctx context.Context) (*protocol.Keys, error) {
	s, err := r.current(ctx)
	if err != nil {
		return nil, err
	}
	return s.protocol, nil
}

func (r *Ring) current(ctx context.Context) (*snapshot, error) {
	if s := r.cached.Load(); time.Now().Before(s.until) {
		return s, nil
	}
	r.loading.Lock()
	defer r.loading.Unlock()
	old := r.cached.Load()
	if time.Now().Before(old.until) {
		return old, nil
	}
	s := &snapshot{until: time.Now().Add(cacheLifetime)}
	rows, err := r.store.Keys(ctx)
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		if err := s.add(row, old); err != nil {
			return nil, fmt.Errorf("reading the %s key: %w", row.Purpose, err)
		}
	}
	if s.protocol == nil {
		return nil, errors.New("the database holds no protocol key")
	}
	r.cached.Store(s)
	return s, nil
}

// add parses a row, unless old has done so.
func (s *snapshot) add(row store.Key, old *snapshot) (err error) {
	switch {
	case row.Purpose != protocolPurpose:
		key, err := parseSigningKey(row, old.signing)
		s.signing = append(s.signing, key)
		return err
	case row.Starts.IsZero():
		// A switch has been announced: see RotateProtocol.
		s.until = time.Time{}
	case row.ID == old.protocolID:
		s.protocolID, s.protocol = row.ID, old.protocol
	default:
		s.protocolID = row.ID
		s.protocol, err = protocol.ParseKeys(row.Secret)
	}
	return err
}
