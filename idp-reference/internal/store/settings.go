package store

import "context"

// Setting returns a value fixed when the IdP was set up. All are sealed, so
// reading any one shows whether the key file belongs to this database.
func (r Reader) Setting(ctx context.Context, name string) ([]byte, error) {
	sealed, err := one(ctx, r, scanBytes, `SELECT value FROM settings WHERE name = $1`, name)
	if err != nil {
		return nil, err
	}
	return r.key.Open("setting "+name, sealed)
}

// AddSetting stores a new setting, or fails with ErrExists.
func (tx *Tx) AddSetting(ctx context.Context, name string, value []byte) error {
	return tx.exec(ctx, `INSERT INTO settings (name, value) VALUES ($1, $2)`, name, tx.key.Seal("setting "+name, value))
}
