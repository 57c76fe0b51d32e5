package store

import "context"

// maxFormerNames is how many of a user's earlier names are kept from others.
const maxFormerNames = 20

// NameRetired reports whether someone other than userID has had name and given
// it up. Services may still know that person by it, so users cannot choose it;
// only an administrator can give it out again.
func (r Reader) NameRetired(ctx context.Context, name, userID string) (bool, error) {
	return exists(one(ctx, r, scanText, `SELECT name FROM former_names WHERE name = $1 AND user_id <> $2`, name, userID))
}

// RenameUser stores the Name and Record of u. It fails with ErrExists if the name is taken or retired.
func (tx *Tx) RenameUser(ctx context.Context, u User) error {
	if err := tx.retireName(ctx, u.ID); err != nil {
		return err
	}
	if err := tx.execFound(ctx, `UPDATE users SET name = $2, record = $3 WHERE id = $1`, u.ID, u.Name, tx.sealRecord(u)); err != nil {
		return err
	}
	// Checked last: the update has waited for anyone who was giving the name up.
	if retired, err := tx.NameRetired(ctx, u.Name, u.ID); err != nil {
		return err
	} else if retired {
		return ErrExists
	}
	return tx.exec(ctx, `DELETE FROM former_names WHERE name IN
		(SELECT name FROM former_names WHERE user_id = $1 ORDER BY since DESC LIMIT $2 OFFSET $2)`, u.ID, maxFormerNames)
}

// retireName passes over a user who never had a password, whom no service can know.
func (tx *Tx) retireName(ctx context.Context, userID string) error {
	return tx.exec(ctx, `INSERT INTO former_names (name, user_id, since)
		SELECT name, id, CAST($2 AS BIGINT) FROM users
		WHERE id = $1 AND (record IS NOT NULL OR EXISTS (SELECT 1 FROM connections WHERE user_id = $1))
		ON CONFLICT (name) DO UPDATE SET user_id = $1, since = $2`, userID, now())
}
