package store

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"time"
)

// A Connection is a service or a broker that a user has signed in to.
type Connection struct {
	Service  string
	Name     string // as it was last shown to the user
	LastUsed time.Time
	Revoked  bool
	Broker   bool
}

// Connections returns a user's connections, the last used first.
func (r Reader) Connections(ctx context.Context, userID string) ([]Connection, error) {
	scan := func(rows *sql.Rows) (c Connection, err error) {
		err = rows.Scan(&c.Service, &c.Name, instant{&c.LastUsed}, &c.Revoked, &c.Broker)
		return c, err
	}
	return all(ctx, r, scan, `SELECT service, name, last_used, revoked, EXISTS (SELECT 1 FROM brokers WHERE entity_id = service)
		FROM connections WHERE user_id = $1 ORDER BY last_used DESC, service`, userID)
}

const selectRevoked = `SELECT revoked FROM connections WHERE user_id = $1 AND service = $2`

// Revoked reports whether a user has revoked a service.
func (r Reader) Revoked(ctx context.Context, userID, service string) (bool, error) {
	query := selectRevoked
	if r.postgres && r.tx != nil {
		query += ` FOR UPDATE` // a revocation then waits, and ends what this transaction grants
	}
	scan := func(rows *sql.Rows) (revoked bool, err error) {
		err = rows.Scan(&revoked)
		return revoked, err
	}
	revoked, err := one(ctx, r, scan, query, userID, service)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return revoked, err
}

// Connect notes that a user has signed in to a service.
func (tx *Tx) Connect(ctx context.Context, userID, service, name string) error {
	return tx.exec(ctx, `INSERT INTO connections (user_id, service, name, last_used, revoked) VALUES ($1, $2, $3, $4, FALSE)
		ON CONFLICT (user_id, service) DO UPDATE SET name = $3, last_used = $4`, userID, service, name, now())
}

// SetRevoked revokes a user's connection or allows it again, or fails with
// ErrNotFound. Revoking an OpenID Connect client ends its codes and tokens.
func (tx *Tx) SetRevoked(ctx context.Context, userID, service string, revoked bool) error {
	err := tx.execFound(ctx, `UPDATE connections SET revoked = $3 WHERE user_id = $1 AND service = $2`, userID, service, revoked)
	client, isClient := strings.CutPrefix(service, "oidc:")
	if err != nil || !revoked || !isClient {
		return err
	}
	return tx.exec(ctx, `DELETE FROM oidc_grants WHERE session_id IN (SELECT id FROM sessions WHERE user_id = $1) AND client_id = $2`, userID, client)
}
