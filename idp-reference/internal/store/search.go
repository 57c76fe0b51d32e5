package store

import (
	"context"
	"strings"
)

// SearchUsers returns, in order of name, up to limit users who come after the
// name after, and have text in their name, e-mail address or display name.
func (r Reader) SearchUsers(ctx context.Context, text, after string, limit int) ([]User, error) {
	// Not LIKE, to which some characters are special. SQLite lowers only ASCII,
	// so a display name is also compared as it is.
	return all(ctx, r, r.scanUser, selectUsers+`WHERE name > $1 AND ($2 = '' OR replace(name, $2, '') <> name
		OR replace(email_folded, $2, '') <> email_folded OR replace(lower(display_name), $2, '') <> lower(display_name)
		OR replace(display_name, $3, '') <> display_name) ORDER BY name LIMIT $4`, after, strings.ToLower(text), text, limit)
}
