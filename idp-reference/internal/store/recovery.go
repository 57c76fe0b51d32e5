package store

import "context"

// CountRecoveryCodes counts a user's unused recovery codes.
func (r Reader) CountRecoveryCodes(ctx context.Context, userID string) (int, error) {
	hashes, err := all(ctx, r, scanBytes, `SELECT hash FROM recovery_codes WHERE user_id = $1`, userID)
	return len(hashes), err
}

// SetRecoveryCodes replaces a user's recovery codes. Lock the user first.
func (tx *Tx) SetRecoveryCodes(ctx context.Context, userID string, hashes [][]byte) error {
	err := tx.exec(ctx, `DELETE FROM recovery_codes WHERE user_id = $1`, userID)
	for i := 0; err == nil && i < len(hashes); i++ {
		err = tx.exec(ctx, `INSERT INTO recovery_codes (user_id, hash) VALUES ($1, $2)`, userID, hashes[i])
	}
	return err
}

// UseRecoveryCode uses a code up, or fails with ErrNotFound.
func (tx *Tx) UseRecoveryCode(ctx context.Context, userID string, hash []byte) error {
	return tx.execFound(ctx, `DELETE FROM recovery_codes WHERE user_id = $1 AND hash = $2`, userID, hash)
}
