package store

import (
	"context"
	"errors"
)

// ErrLastAdmin means that a change would have left nobody who can use the console.
var ErrLastAdmin = errors.New("this is the last administrator who can sign in; make someone else an administrator first")

// adminsLock names a PostgreSQL advisory lock. Any number that nothing else uses will do.
const adminsLock = 0x7461636974_01

// SetAdmin gives a user the administrator's role, or takes it away.
func (tx *Tx) SetAdmin(ctx context.Context, userID string, admin bool) error {
	if !admin {
		if err := tx.keepAnAdmin(ctx, userID); err != nil {
			return err
		}
	}
	return tx.execFound(ctx, `UPDATE users SET admin = $2 WHERE id = $1`, userID, admin)
}

// keepAnAdmin fails with ErrLastAdmin unless the IdP can do without this user.
// Whatever deletes, disables or demotes a user calls it first. An administrator
// who has no password yet does not stand in for one who has.
func (tx *Tx) keepAnAdmin(ctx context.Context, leaving string) error {
	u, err := tx.LockUser(ctx, leaving)
	if err != nil || !u.Admin || u.Disabled {
		return err
	}
	if tx.postgres { // or two who leave at once would each count on the other
		if err := tx.exec(ctx, `SELECT pg_advisory_xact_lock($1)`, int64(adminsLock)); err != nil {
			return err
		}
	}
	another, err := exists(one(ctx, tx.Reader, scanText,
		`SELECT id FROM users WHERE admin = TRUE AND NOT disabled AND id <> $1 AND (record IS NOT NULL OR $2) LIMIT 1`, leaving, u.Record == nil))
	if err == nil && !another {
		return ErrLastAdmin
	}
	return err
}
