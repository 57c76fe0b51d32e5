package store

import (
	"context"
	"database/sql"
	"time"
)

// A Browser is a session as its user is shown it.
type Browser struct {
	SessionID          string
	Device             string // the label of its device key
	Address            string
	SignedIn, LastUsed time.Time
}

// Browsers returns up to limit of a user's live sessions, the last used first.
func (r Reader) Browsers(ctx context.Context, userID string, limit int) ([]Browser, error) {
	scan := func(rows *sql.Rows) (b Browser, err error) {
		err = rows.Scan(&b.SessionID, &b.Device, &b.Address, instant{&b.SignedIn}, instant{&b.LastUsed})
		return b, err
	}
	return all(ctx, r, scan, `SELECT id, COALESCE((SELECT label FROM devices WHERE devices.id = device_id), ''), address, signed_in, last_used
		FROM sessions WHERE user_id = $1 AND expires > $2 ORDER BY last_used DESC LIMIT $3`, userID, now(), limit)
}

// EndOtherSessions ends the session id if it is another of the same user as
// current, or with an empty id, all such sessions.
func (tx *Tx) EndOtherSessions(ctx context.Context, current Session, id string) error {
	if !storable([]any{id}) {
		return nil
	}
	return tx.endSessions(ctx, `user_id = $1 AND id <> $2 AND (id = $3 OR $3 = '')`, current.User.ID, current.ID, id)
}
