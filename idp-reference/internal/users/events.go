package users

import (
	"context"
	"errors"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// FilterEvents makes a filter for a user's name find a present user by id,
// whatever they were called before, and a removed one by name.
func FilterEvents(ctx context.Context, from store.Reader, filter *store.EventFilter) (err error) {
	if filter.User == "" {
		return nil
	}
	if filter.User, err = protocol.NormalizeName(filter.User); err != nil {
		return err
	}
	u, err := from.UserByName(ctx, filter.User)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	filter.User, filter.UserID = "", u.ID
	return err
}
