package store

import (
	"context"
	"fmt"
	"time"
)

const (
	// An expired device key still earns its owner an allowance of password
	// attempts, so that strangers cannot lock out someone back from a holiday.
	expiredDeviceGrace = 90 * 24 * time.Hour
	// sweepBatch keeps each transaction short, so that sign-ins get their turn.
	sweepBatch = 1000
)

// Sweep deletes expired rows, and audit events older than auditRetention unless that is zero.
func (s *Store) Sweep(ctx context.Context, auditRetention time.Duration) error {
	type target struct {
		table, key, column string
		before             any
	}
	targets := []target{
		{"sessions", "id", "expires", now()},
		{"oidc_grants", "id", "expires", now()},
		{"oidc_tokens", "hash", "expires", now()},
		{"invitations", "id", "expires", now()},
		{"devices", "id", "expires", now() - expiredDeviceGrace.Milliseconds()},
		{"keys", "id", "ends", now()},
		{"used_once", "name", "expires", now()},
		{"allowances", "name", "expires", now()},
		{"state", "name", "expires", now()},
	}
	if auditRetention > 0 {
		targets = append(targets, target{"audit", "id", "id", eventID(time.Now().Add(-auditRetention))})
	}
	for _, t := range targets {
		// The outer condition spares a row that was renewed while this waited for it.
		query := fmt.Sprintf(`DELETE FROM %[1]s WHERE %[3]s < $1 AND %[2]s IN (SELECT %[2]s FROM %[1]s WHERE %[3]s < $1 LIMIT $2)`,
			t.table, t.key, t.column)
		for deleted := int64(sweepBatch); deleted == sweepBatch; {
			err := s.Update(ctx, func(tx *Tx) (err error) {
				deleted, err = tx.count(ctx, query, t.before, sweepBatch)
				return err
			})
			if err != nil {
				return fmt.Errorf("sweeping %s: %w", t.table, err)
			}
		}
	}
	return nil
}
