package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"time"
)

// An Issuance is the record of one certificate. It is never changed or deleted.
// Its JSON form is what `tacit-idp audit --issued --json` prints.
type Issuance struct {
	Serial      string    `json:"serial"` // decimal
	Time        time.Time `json:"time"`
	Expires     time.Time `json:"expires"`
	Kind        string    `json:"kind"`
	Project     string    `json:"project"`
	Authority   string    `json:"authority"` // the fingerprint of the key that signed
	User        string    `json:"user"`
	UserID      string    `json:"user_id"`
	DeviceID    string    `json:"device_id"`
	Address     string    `json:"address"`
	Principals  []string  `json:"principals"`
	Fingerprint string    `json:"fingerprint"` // of the key that was certified
}

// An IssuanceFilter selects issuances. Zero fields match all.
type IssuanceFilter struct {
	Serial, Project string
	// User matches the name at the time, and UserID its holder under any name. Either will do.
	User, UserID string
	Since, Until time.Time
	Active       bool // only those that have not expired
	Last         int  // only this many of the newest
}

const issuanceColumns = `serial, time, expires, kind, project, authority, user_name, user_id, device_id, address, principals, fingerprint`

// AddIssuance records a certificate. It fails with ErrExists if the serial is taken.
func (tx *Tx) AddIssuance(ctx context.Context, i Issuance) error {
	return tx.exec(ctx, `INSERT INTO issuances (`+issuanceColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)`,
		i.Serial, millis(i.Time), millis(i.Expires), i.Kind, i.Project, i.Authority,
		i.User, i.UserID, i.DeviceID, i.Address, strings.Join(i.Principals, ","), i.Fingerprint)
}

// EachIssuance visits the issuances that match, oldest first.
func (r Reader) EachIssuance(ctx context.Context, f IssuanceFilter, visit func(Issuance) error) error {
	var args []any
	place := func(arg any) string {
		args = append(args, arg)
		return fmt.Sprint("$", len(args))
	}
	query := `SELECT * FROM issuances WHERE TRUE`
	if f.Serial != "" {
		query += ` AND serial = ` + place(f.Serial)
	}
	if f.Project != "" {
		query += ` AND project = ` + place(f.Project)
	}
	if f.User != "" || f.UserID != "" {
		query += ` AND (user_name = ` + place(f.User) + ` OR user_id = ` + place(f.UserID) + `)`
	}
	if !f.Since.IsZero() {
		query += ` AND time >= ` + place(millis(f.Since))
	}
	if !f.Until.IsZero() {
		query += ` AND time < ` + place(millis(f.Until))
	}
	if f.Active {
		query += ` AND expires > ` + place(now())
	}
	if f.Last > 0 {
		query += ` ORDER BY time DESC, serial DESC LIMIT ` + place(f.Last)
	}
	scan := func(rows *sql.Rows) (i Issuance, err error) {
		var principals string
		err = rows.Scan(&i.Serial, instant{&i.Time}, instant{&i.Expires}, &i.Kind, &i.Project, &i.Authority,
			&i.User, &i.UserID, &i.DeviceID, &i.Address, &principals, &i.Fingerprint)
		i.Principals = splitCommas(principals)
		return i, err
	}
	return each(ctx, r, scan, visit, `SELECT `+issuanceColumns+` FROM (`+query+`) AS matches ORDER BY time, serial`, args...)
}

// VouchForDevice notes that the device of a session has just passed its user's
// further factors. That counts until expires, or until the session is ended.
func (tx *Tx) VouchForDevice(ctx context.Context, s Session, expires time.Time) error {
	return tx.exec(ctx, `INSERT INTO vouched_devices (device_id, session_id, expires) VALUES ($1, $2, $3)
		ON CONFLICT (device_id) DO UPDATE SET session_id = $2, expires = $3`, s.DeviceID, s.ID, millis(expires))
}

// CheckVouched fails with ErrNotFound unless VouchForDevice counts for a device.
func (r Reader) CheckVouched(ctx context.Context, deviceID string) error {
	_, err := one(ctx, r, scanText, `SELECT device_id FROM vouched_devices WHERE device_id = $1 AND expires > $2`, deviceID, now())
	return err
}
