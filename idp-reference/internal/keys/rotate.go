package keys

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// Create stores the first keys of a new IdP.
func Create(ctx context.Context, tx *store.Tx) error {
	pairwise := make([]byte, 32)
	rand.Read(pairwise)
	if err := tx.AddSetting(ctx, pairwiseSetting, pairwise); err != nil {
		return err
	}
	first := store.Key{ID: rand.Text(), Purpose: protocolPurpose, Secret: protocol.GenerateKeys().Bytes(), Starts: time.Now()}
	if err := tx.AddKey(ctx, first); err != nil {
		return err
	}
	for _, purpose := range SigningPurposes {
		key, err := newSigningKey(purpose, time.Now())
		if err != nil {
			return err
		}
		if err := tx.AddKey(ctx, key); err != nil {
			return err
		}
	}
	return nil
}

// RotateSigning publishes new signing keys now and switches to them after
// overlap. The old ones stay published for another overlap. Keys of an earlier
// rotation that have not started yet are withdrawn.
func RotateSigning(ctx context.Context, s *store.Store, overlap time.Duration, actor string) error {
	var successors []store.Key
	for _, purpose := range SigningPurposes {
		key, err := newSigningKey(purpose, time.Now().Add(overlap))
		if err != nil {
			return err
		}
		successors = append(successors, key)
	}
	return s.Update(ctx, func(tx *store.Tx) error {
		rows, err := tx.Keys(ctx)
		if err != nil {
			return err
		}
		ends := time.Now().Add(2 * overlap)
		for _, old := range rows {
			switch {
			case old.Purpose == protocolPurpose:
			case old.Starts.After(time.Now()) || overlap == 0:
				err = tx.DeleteKey(ctx, old.ID)
			default:
				err = tx.ScheduleKey(ctx, old.ID, old.Starts, ends)
			}
			if err != nil {
				return err
			}
		}
		for _, key := range successors {
			if err := tx.AddKey(ctx, key); err != nil {
				return err
			}
		}
		return tx.Audit(ctx, store.Event{Action: "keys-rotate", Actor: actor, Detail: "signing keys, overlap " + overlap.String()})
	})
}

// RotateProtocol replaces the key that helpers pin by a successor that it has signed.
//
// A helper that has followed the successor would take the old key for an
// attack, so all replicas must switch at the same instant, whatever their clocks
// say. The successor is therefore announced first. A replica that has seen the
// announcement reads the keys at every use, and the switch waits until all have.
func RotateProtocol(ctx context.Context, s *store.Store, actor string) error {
	var currentID string
	next := store.Key{ID: rand.Text(), Purpose: protocolPurpose}
	err := s.Update(ctx, func(tx *store.Tx) error {
		rows, err := tx.Keys(ctx)
		if err != nil {
			return err
		}
		for _, row := range rows {
			if row.Purpose != protocolPurpose {
				continue
			}
			if row.Starts.IsZero() { // left by a rotation that was interrupted
				if err := tx.DeleteKey(ctx, row.ID); err != nil {
					return err
				}
				continue
			}
			current, err := protocol.ParseKeys(row.Secret)
			if err != nil {
				return err
			}
			currentID, next.Secret = row.ID, current.Rotate().Bytes()
		}
		return tx.AddKey(ctx, next)
	})
	if err != nil {
		return err
	}
	select {
	case <-time.After(cacheLifetime * 3 / 2):
	case <-ctx.Done():
		return ctx.Err()
	}
	err = s.Update(ctx, func(tx *store.Tx) error {
		if err := tx.DeleteKey(ctx, currentID); err != nil {
			return err
		}
		if err := tx.ScheduleKey(ctx, next.ID, time.Now(), time.Time{}); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "keys-rotate", Actor: actor, Detail: "protocol key"})
	})
	if errors.Is(err, store.ErrNotFound) {
		return errors.New("another rotation ran at the same time; see `tacit-idp keys list` for the result")
	}
	return err
}
