package store

import (
	"context"
	"database/sql"
)

// A Group exists for as long as it has members. Its name holds no comma.
type Group struct {
	Name    string
	Members int
}

// Groups returns all groups in order of name.
func (r Reader) Groups(ctx context.Context) ([]Group, error) {
	scan := func(rows *sql.Rows) (g Group, err error) {
		err = rows.Scan(&g.Name, &g.Members)
		return g, err
	}
	return all(ctx, r, scan, `SELECT group_name, COUNT(*) FROM memberships GROUP BY group_name ORDER BY group_name`)
}

// EachMember visits the users of a group in order of name.
func (r Reader) EachMember(ctx context.Context, group string, visit func(User) error) error {
	return each(ctx, r, r.scanUser, visit,
		selectUsers+`WHERE id IN (SELECT user_id FROM memberships WHERE group_name = $1) ORDER BY name`, group)
}

func (tx *Tx) addMemberships(ctx context.Context, u User) error {
	for _, group := range u.Groups {
		err := tx.exec(ctx, `INSERT INTO memberships (user_id, group_name) VALUES ($1, $2) ON CONFLICT DO NOTHING`, u.ID, group)
		if err != nil {
			return err
		}
	}
	return nil
}
