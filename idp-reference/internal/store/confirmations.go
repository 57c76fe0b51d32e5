package store

import (
	"context"
	"errors"
	"time"
)

// Confirmed reports whether a session's user has signed in afresh for a matter since the given time.
func (r Reader) Confirmed(ctx context.Context, sessionID, matter string, since time.Time) (bool, error) {
	return exists(one(ctx, r, scanText, `SELECT matter FROM confirmations WHERE session_id = $1 AND matter = $2 AND time > $3`,
		sessionID, matter, millis(since)))
}

// Confirm notes that a session's user has just signed in afresh for a matter.
func (tx *Tx) Confirm(ctx context.Context, sessionID, matter string) error {
	return tx.exec(ctx, `INSERT INTO confirmations (session_id, matter, time) VALUES ($1, $2, $3)
		ON CONFLICT (session_id, matter) DO UPDATE SET time = $3`, sessionID, matter, now())
}

// exists turns a look-up into whether there was a row.
func exists(_ string, err error) (bool, error) {
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}
