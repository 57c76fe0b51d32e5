package store

import (
	"context"
	"database/sql"
	"time"
)

// An Invitation lets a user set a password. A user has at most one, and
// NextGeneration uses it up.
type Invitation struct {
	ID      string
	UserID  string
	Hash    []byte // of the secret, which is not stored
	Expires time.Time
}

// Invitation finds an invitation that has not expired.
func (r Reader) Invitation(ctx context.Context, id string) (Invitation, error) {
	scan := func(rows *sql.Rows) (i Invitation, err error) {
		err = rows.Scan(&i.ID, &i.UserID, &i.Hash, instant{&i.Expires})
		return i, err
	}
	return one(ctx, r, scan, `SELECT id, user_id, hash, expires FROM invitations WHERE id = $1 AND expires > $2`, id, now())
}

// CheckInvitation fails with ErrNotFound unless this is the hash of the user's invitation, and that has not expired.
func (r Reader) CheckInvitation(ctx context.Context, userID string, hash []byte) error {
	_, err := one(ctx, r, scanText, `SELECT id FROM invitations WHERE user_id = $1 AND hash = $2 AND expires > $3`, userID, hash, now())
	return err
}

// AddInvitation stores an invitation, or fails with ErrExists if the user has one.
func (tx *Tx) AddInvitation(ctx context.Context, i Invitation) error {
	return tx.exec(ctx, `INSERT INTO invitations (id, user_id, hash, expires) VALUES ($1, $2, $3, $4)`,
		i.ID, i.UserID, i.Hash, millis(i.Expires))
}

// DropInvitation ends a user's invitation, if they have one.
func (tx *Tx) DropInvitation(ctx context.Context, userID string) error {
	return tx.exec(ctx, `DELETE FROM invitations WHERE user_id = $1`, userID)
}
