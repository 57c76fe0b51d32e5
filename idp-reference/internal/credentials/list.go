package credentials

import (
	"context"
	"time"

	"tacit/idp-reference/internal/store"
)

// A Listing is a project with those to whom it is granted.
type Listing struct {
	store.Project
	Grantees Grantees
}

// Expired reports whether the project's certificate has ended, so that it issues nothing.
func (l Listing) Expired() bool { return expired(l.Project) }

func expired(p store.Project) bool { return !p.Expires.IsZero() && !time.Now().Before(p.Expires) }

// List returns all projects in order of name.
func List(ctx context.Context, from store.Reader) ([]Listing, error) {
	projects, err := from.Projects(ctx)
	listings := make([]Listing, len(projects))
	for i := 0; err == nil && i < len(projects); i++ {
		listings[i], err = withGrantees(ctx, from, projects[i])
	}
	return listings, err
}

func withGrantees(ctx context.Context, from store.Reader, p store.Project) (Listing, error) {
	users, groups, err := from.Grantees(ctx, p.ID)
	return Listing{p, Grantees{users, groups}}, err
}
