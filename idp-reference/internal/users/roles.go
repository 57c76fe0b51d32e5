package users

import (
	"context"

	"tacit/idp-reference/internal/store"
)

// SetAdmin gives a user the administrator's role, or takes it away.
func (a Admin) SetAdmin(ctx context.Context, name string, admin bool) error {
	return a.change(ctx, []string{name}, func(tx *store.Tx, u store.User) error {
		if u.Admin == admin {
			return nil
		}
		if err := tx.SetAdmin(ctx, u.ID, admin); err != nil {
			return err
		}
		if admin {
			return a.audit(ctx, tx, "admin-add", u, "")
		}
		return a.audit(ctx, tx, "admin-remove", u, "")
	})
}

// Status is "active", "disabled", or "invited" for a user who has no password yet.
func Status(u store.User) string {
	switch {
	case u.Disabled:
		return "disabled"
	case u.Record == nil:
		return "invited"
	}
	return "active"
}
