package store

import (
	"context"
	"time"
)

// UseOnce remembers name at least until expires, and fails with ErrExists if it
// has been used before. It is how a message is refused the second time.
func (tx *Tx) UseOnce(ctx context.Context, name string, expires time.Time) error {
	return tx.exec(ctx, `INSERT INTO used_once (name, expires) VALUES ($1, $2)`, hashedName(name), millis(expires))
}
