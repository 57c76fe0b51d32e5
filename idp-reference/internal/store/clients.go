package store

import (
	"context"
	"database/sql"
)

// A Client is a registered OpenID Connect client.
type Client struct {
	ID         string
	SecretHash []byte // nil for a public client
	Options    string // JSON
}

const selectClients = `SELECT id, secret_hash, options FROM oidc_clients `

func scanClient(rows *sql.Rows) (c Client, err error) {
	err = rows.Scan(&c.ID, &c.SecretHash, &c.Options)
	return c, err
}

func (c Client) secretHash() sql.Null[[]byte] {
	return sql.Null[[]byte]{V: c.SecretHash, Valid: c.SecretHash != nil}
}

// Client finds a client.
func (r Reader) Client(ctx context.Context, id string) (Client, error) {
	return one(ctx, r, scanClient, selectClients+`WHERE id = $1`, id)
}

// EachClient visits all clients in order of id.
func (r Reader) EachClient(ctx context.Context, visit func(Client) error) error {
	return each(ctx, r, scanClient, visit, selectClients+`ORDER BY id`)
}

// AddClient adds a client, or fails with ErrExists.
func (tx *Tx) AddClient(ctx context.Context, c Client) error {
	return tx.exec(ctx, `INSERT INTO oidc_clients (id, secret_hash, options) VALUES ($1, $2, $3)`, c.ID, c.secretHash(), c.Options)
}

// SaveClient replaces a client, or fails with ErrNotFound.
func (tx *Tx) SaveClient(ctx context.Context, c Client) error {
	return tx.execFound(ctx, `UPDATE oidc_clients SET secret_hash = $2, options = $3 WHERE id = $1`, c.ID, c.secretHash(), c.Options)
}

// DeleteClient deletes a client with its grants, or fails with ErrNotFound.
func (tx *Tx) DeleteClient(ctx context.Context, id string) error {
	return tx.execFound(ctx, `DELETE FROM oidc_clients WHERE id = $1`, id)
}
