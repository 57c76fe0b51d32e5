package store

import (
	"context"
	"database/sql"
	"time"
)

// MaxDevices is how many device keys a user can have. One more displaces the least recently used.
const MaxDevices = 100

// A Device is a device key.
type Device struct {
	ID         string
	UserID     string
	Label      string
	PublicKey  []byte
	Generation int64
	Created    time.Time
	LastUsed   time.Time
	Expires    time.Time
}

const deviceColumns = `id, user_id, label, public_key, generation, created, last_used, expires`

func (d *Device) fields() []any {
	return []any{&d.ID, &d.UserID, &d.Label, &d.PublicKey, &d.Generation, instant{&d.Created}, instant{&d.LastUsed}, instant{&d.Expires}}
}

func scanDevice(rows *sql.Rows) (d Device, err error) {
	err = rows.Scan(d.fields()...)
	return d, err
}

// Device finds a device key, expired or not.
func (r Reader) Device(ctx context.Context, id string) (Device, error) {
	return one(ctx, r, scanDevice, `SELECT `+deviceColumns+` FROM devices WHERE id = $1`, id)
}

// Devices returns a user's device keys, oldest first.
func (r Reader) Devices(ctx context.Context, userID string) ([]Device, error) {
	return all(ctx, r, scanDevice, `SELECT `+deviceColumns+` FROM devices WHERE user_id = $1 ORDER BY created, id`, userID)
}

// AddDevice stores a device key. If it replaces another of the same user, that
// one is deleted, and its sessions pass to the new one.
func (tx *Tx) AddDevice(ctx context.Context, d Device, replaces string) error {
	if replaces != "" {
		if err := tx.exec(ctx, `DELETE FROM devices WHERE id = $1 AND user_id = $2`, replaces, d.UserID); err != nil {
			return err
		}
		err := tx.exec(ctx, `UPDATE sessions SET device_id = $1 WHERE user_id = $2 AND device_id = $3`, d.ID, d.UserID, replaces)
		if err != nil {
			return err
		}
	}
	err := tx.exec(ctx, `DELETE FROM devices WHERE id IN
		(SELECT id FROM devices WHERE user_id = $1 ORDER BY last_used DESC LIMIT $2 OFFSET $3)`, d.UserID, MaxDevices, MaxDevices-1)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO devices (`+deviceColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $6, $7)`,
		d.ID, d.UserID, d.Label, d.PublicKey, d.Generation, now(), millis(d.Expires))
}

// UseDevice notes a sign-in by a device key, or fails with ErrNotFound if it has been revoked.
func (tx *Tx) UseDevice(ctx context.Context, userID, id string) error {
	return tx.execFound(ctx, `UPDATE devices SET last_used = $3 WHERE id = $1 AND user_id = $2`, id, userID, now())
}

// RevokeDevice deletes a user's device key and ends the sessions it began.
func (tx *Tx) RevokeDevice(ctx context.Context, userID, id string) error {
	if err := tx.execFound(ctx, `DELETE FROM devices WHERE id = $1 AND user_id = $2`, id, userID); err != nil {
		return err
	}
	return tx.endSessions(ctx, `user_id = $1 AND device_id = $2`, userID, id)
}

// EachDevice visits the device keys of all users, with each owner's name.
func (r Reader) EachDevice(ctx context.Context, visit func(d Device, owner string) error) error {
	var owner string
	scan := func(rows *sql.Rows) (d Device, err error) {
		err = rows.Scan(append(d.fields(), &owner)...)
		return d, err
	}
	return each(ctx, r, scan, func(d Device) error { return visit(d, owner) }, `SELECT `+deviceColumns+`,
		(SELECT name FROM users WHERE users.id = user_id) AS owner FROM devices ORDER BY owner, created`)
}
