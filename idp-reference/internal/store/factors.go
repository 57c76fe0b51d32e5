package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/json"
	"fmt"
	"time"
)

// A FactorKind is a way in which a user shows that it is them, after the helper's proof.
type FactorKind string

// The kinds of factor. A recovery code is not a Factor, but stands in for one.
const (
	TOTP         FactorKind = "totp"
	EmailCode    FactorKind = "email"
	SMSCode      FactorKind = "sms"
	Passkey      FactorKind = "passkey"
	Linked       FactorKind = "linked"
	RecoveryCode FactorKind = "recovery"
)

// A Factor is one of the further steps that a user must pass.
type Factor struct {
	ID       string          `json:"id"`
	UserID   string          `json:"user"`
	Kind     FactorKind      `json:"kind"`
	Label    string          `json:"label"`
	Secret   json.RawMessage `json:"secret,omitempty"` // in the form that its kind needs
	Created  time.Time       `json:"-"`
	LastUsed time.Time       `json:"-"`
	sealed   []byte
}

// NewFactor returns a factor that is not stored yet.
func NewFactor(userID string, kind FactorKind) Factor {
	return Factor{ID: rand.Text(), UserID: userID, Kind: kind}
}

func (f Factor) sealLabel() string { return "factor " + f.UserID + " " + f.ID }

// A Pass says that a factor was passed, and by what.
type Pass struct {
	Factor string     `json:"factor"`
	By     FactorKind `json:"by"`
}

// Passes are kept with a session.
type Passes []Pass

// Next returns the first of the factors that has not been passed.
func (p Passes) Next(factors []Factor) (Factor, bool) {
	passed := map[string]bool{}
	for _, pass := range p {
		passed[pass.Factor] = true
	}
	for _, f := range factors {
		if !passed[f.ID] {
			return f, true
		}
	}
	return Factor{}, false
}

func (p Passes) stored() string {
	if len(p) == 0 {
		return ""
	}
	text, _ := json.Marshal(p) //nolint:errchkjson // it holds only strings
	return string(text)
}

// Scan implements sql.Scanner.
func (p *Passes) Scan(value any) error {
	text, ok := value.(string)
	switch {
	case !ok:
		return fmt.Errorf("stored passes have type %T", value)
	case text == "":
		return nil
	}
	return json.Unmarshal([]byte(text), p)
}

// Factors lists a user's factors in the order in which they were added.
func (r Reader) Factors(ctx context.Context, userID string) ([]Factor, error) {
	scan := func(rows *sql.Rows) (f Factor, err error) {
		if err = rows.Scan(&f.ID, &f.UserID, &f.Kind, &f.Label, &f.sealed, instant{&f.Created}, instant{&f.LastUsed}); err == nil {
			f.Secret, err = r.key.Open(f.sealLabel(), f.sealed)
		}
		return f, err
	}
	return all(ctx, r, scan, `SELECT id, user_id, kind, label, secret, created, last_used FROM factors WHERE user_id = $1 ORDER BY created, id`, userID)
}

// AddFactor stores a factor. Lock its user first.
func (tx *Tx) AddFactor(ctx context.Context, f Factor) error {
	return tx.exec(ctx, `INSERT INTO factors (id, user_id, kind, label, secret, created) VALUES ($1, $2, $3, $4, $5, $6)`,
		f.ID, f.UserID, string(f.Kind), f.Label, tx.key.Seal(f.sealLabel(), f.Secret), now())
}

// UseFactor stores the Secret of a factor that was passed. It fails with
// ErrNotFound if the factor has been used or removed since it was read, so two
// sign-ins cannot both pass with one answer.
func (tx *Tx) UseFactor(ctx context.Context, f Factor) error {
	return tx.execFound(ctx, `UPDATE factors SET secret = $3, last_used = $4 WHERE id = $1 AND secret = $2`,
		f.ID, f.sealed, tx.key.Seal(f.sealLabel(), f.Secret), now())
}

// RemoveFactor deletes a user's factor, and with the last their recovery codes. Lock the user first.
func (tx *Tx) RemoveFactor(ctx context.Context, userID, id string) error {
	if err := tx.execFound(ctx, `DELETE FROM factors WHERE user_id = $1 AND id = $2`, userID, id); err != nil {
		return err
	}
	return tx.exec(ctx, `DELETE FROM recovery_codes WHERE user_id = $1 AND NOT EXISTS (SELECT 1 FROM factors WHERE user_id = $1)`, userID)
}

// SignOutOthers ends all of a user's sessions and device keys but those of s.
func (tx *Tx) SignOutOthers(ctx context.Context, s Session) error {
	if err := tx.exec(ctx, `DELETE FROM devices WHERE user_id = $1 AND id <> $2`, s.User.ID, s.DeviceID); err != nil {
		return err
	}
	return tx.endSessions(ctx, `user_id = $1 AND id <> $2`, s.User.ID, s.ID)
}
