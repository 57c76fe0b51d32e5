package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"time"
)

// ErrUsedUp means that an Allowance has nothing left in its present period.
var ErrUsedUp = errors.New("the allowance is used up")

// An Allowance lets something happen Max times in a Period, which begins with its first use.
type Allowance struct {
	Name   string
	Max    int
	Period time.Duration
}

func hashedName(name string) string {
	hash := sha256.Sum256([]byte(name))
	return hex.EncodeToString(hash[:])
}

func (a Allowance) row() string { return hashedName(a.Period.String() + " " + a.Name) }

// Spend takes one from each allowance, or fails with ErrUsedUp and takes none.
// It is exact however many replicas call it at once.
func (s *Store) Spend(ctx context.Context, allowances ...Allowance) error {
	return s.Update(ctx, func(tx *Tx) error { return tx.Spend(ctx, allowances...) })
}

// Spend is Store.Spend within a transaction, which must fail if it does.
func (tx *Tx) Spend(ctx context.Context, allowances ...Allowance) error {
	for _, a := range allowances {
		n, err := tx.count(ctx, `INSERT INTO allowances (name, used, expires) VALUES ($1, 1, $2)
			ON CONFLICT (name) DO UPDATE SET
				used = CASE WHEN allowances.expires <= $3 THEN 1 ELSE allowances.used + 1 END,
				expires = CASE WHEN allowances.expires <= $3 THEN $2 ELSE allowances.expires END
			WHERE allowances.expires <= $3 OR allowances.used < $4`, a.row(), now()+a.Period.Milliseconds(), now(), a.Max)
		if err != nil {
			return err
		}
		if n == 0 {
			return ErrUsedUp
		}
	}
	return nil
}

// Unattended is the allowance for what a service can have done in a user's name
// without their helper, by one method. Each time adds to the audit log.
func Unattended(method, userID, service string) Allowance {
	return Allowance{Name: "unattended " + method + " " + userID + " " + service, Max: 200, Period: 10 * time.Minute}
}

// Refund gives back what one call of Spend took.
func (tx *Tx) Refund(ctx context.Context, allowances ...Allowance) error {
	for _, a := range allowances {
		if err := tx.exec(ctx, `UPDATE allowances SET used = used - 1 WHERE name = $1 AND used > 0`, a.row()); err != nil {
			return err
		}
	}
	return nil
}
