// Package store keeps the IdP's data in SQLite or PostgreSQL, with the same SQL
// for both. Each file covers one kind of row: methods of Reader read it, and
// methods of Tx change it. Secrets are sealed on the way in.
package store

import (
	"context"
	"database/sql"
	"errors"
	"sync"

	"tacit/idp-reference/internal/seal"
)

var (
	// ErrNotFound means that no such row exists, or that it has expired.
	ErrNotFound = errors.New("not found")
	// ErrExists means that a name, address or id is already taken.
	ErrExists = errors.New("already exists")
)

// A Store is an open database. It is safe for concurrent use, also by several processes.
type Store struct {
	Reader
	// writer queues this process's SQLite transactions, which would otherwise
	// poll for the file lock.
	writer chan struct{}
	// joiners passes changes to the one that holds writer.
	joiners chan *joiner
}

// A Reader runs queries, either by themselves or inside a transaction.
type Reader struct {
	*pool
	tx *sql.Tx
}

// A Tx is a write transaction.
type Tx struct{ Reader }

type pool struct {
	db         *sql.DB
	postgres   bool
	key        *seal.Key
	statements sync.Map // query text to *sql.Stmt
}

// Update runs change in one transaction, which is durable when Update returns
// nil. Inside change, use only tx: waiting for a second connection while holding
// one can starve the pool. It may run on another goroutine.
func (s *Store) Update(ctx context.Context, change func(tx *Tx) error) error {
	if !s.postgres {
		return s.updateInBatch(ctx, change)
	}
	return s.transact(ctx, change)
}

func (s *Store) transact(ctx context.Context, change func(tx *Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // does nothing after Commit, and change's error matters more
	if err := change(&Tx{Reader{s.pool, tx}}); err != nil {
		return err
	}
	return tx.Commit()
}

// Shared reports whether several replicas may be serving from this database.
func (s *Store) Shared() bool { return s.postgres }

// Ping checks that the database answers queries.
func (s *Store) Ping(ctx context.Context) error {
	_, err := one(ctx, s.Reader, scanText, `SELECT name FROM settings LIMIT 1`)
	return err
}

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }
