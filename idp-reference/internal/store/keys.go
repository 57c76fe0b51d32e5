package store

import (
	"context"
	"database/sql"
	"time"
)

// A Key is one of the IdP's own long-term keys.
type Key struct {
	ID      string
	Purpose string
	Secret  []byte
	Starts  time.Time // zero: not scheduled yet
	Ends    time.Time // zero: no successor
}

// Keys returns the keys that have not ended, earliest start first.
func (r Reader) Keys(ctx context.Context) ([]Key, error) {
	scan := func(rows *sql.Rows) (k Key, err error) {
		if err := rows.Scan(&k.ID, &k.Purpose, &k.Secret, instant{&k.Starts}, instant{&k.Ends}); err != nil {
			return k, err
		}
		k.Secret, err = r.key.Open("key "+k.ID, k.Secret)
		return k, err
	}
	return all(ctx, r, scan, `SELECT id, purpose, secret, starts, ends FROM keys
		WHERE ends IS NULL OR ends > $1 ORDER BY starts NULLS LAST, id`, now())
}

// AddKey stores a new key.
func (tx *Tx) AddKey(ctx context.Context, k Key) error {
	return tx.exec(ctx, `INSERT INTO keys (id, purpose, secret, starts, ends) VALUES ($1, $2, $3, $4, $5)`,
		k.ID, k.Purpose, tx.key.Seal("key "+k.ID, k.Secret), millis(k.Starts), millis(k.Ends))
}

// ScheduleKey sets when a key starts and ends.
func (tx *Tx) ScheduleKey(ctx context.Context, id string, starts, ends time.Time) error {
	return tx.execFound(ctx, `UPDATE keys SET starts = $2, ends = $3 WHERE id = $1`, id, millis(starts), millis(ends))
}

// DeleteKey deletes a key, or fails with ErrNotFound.
func (tx *Tx) DeleteKey(ctx context.Context, id string) error {
	return tx.execFound(ctx, `DELETE FROM keys WHERE id = $1`, id)
}
