package store

import (
	"context"
	"database/sql"
)

// An Upstream is an OpenID Connect provider at which users may link an account.
type Upstream struct {
	Name     string
	Issuer   string
	ClientID string
	Secret   string
}

// Upstreams lists them in order of name.
func (r Reader) Upstreams(ctx context.Context) ([]Upstream, error) {
	scan := func(rows *sql.Rows) (u Upstream, err error) {
		var secret []byte
		if err = rows.Scan(&u.Name, &u.Issuer, &u.ClientID, &secret); err == nil {
			secret, err = r.key.Open("upstream "+u.Name, secret)
		}
		u.Secret = string(secret)
		return u, err
	}
	return all(ctx, r, scan, `SELECT name, issuer, client_id, secret FROM upstreams ORDER BY name`)
}

// SaveUpstream adds an upstream, or replaces the one of that name.
func (tx *Tx) SaveUpstream(ctx context.Context, u Upstream) error {
	return tx.exec(ctx, `INSERT INTO upstreams (name, issuer, client_id, secret) VALUES ($1, $2, $3, $4)
		ON CONFLICT (name) DO UPDATE SET issuer = $2, client_id = $3, secret = $4`,
		u.Name, u.Issuer, u.ClientID, tx.key.Seal("upstream "+u.Name, []byte(u.Secret)))
}

// DeleteUpstream leaves the factors that depend on it: they must not be skipped.
func (tx *Tx) DeleteUpstream(ctx context.Context, name string) error {
	return tx.execFound(ctx, `DELETE FROM upstreams WHERE name = $1`, name)
}
