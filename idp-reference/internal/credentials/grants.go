package credentials

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

// Grantees are users and groups, by name.
type Grantees struct{ Users, Groups []string }

func (g Grantees) String() string {
	names := slices.Clone(g.Users)
	for _, group := range g.Groups {
		names = append(names, "group "+group)
	}
	return strings.Join(names, ", ")
}

// Grant lets users, and whoever is in the groups at the time, get a project's certificates.
func (a Admin) Grant(ctx context.Context, project string, to Grantees) error {
	return a.eachGrantee(ctx, "credential-grant", project, to, func(tx *store.Tx, p store.Project, g store.Grantee, _ string) error {
		if g.Group != "" {
			groups, err := tx.Groups(ctx)
			if err != nil {
				return err
			}
			if !slices.ContainsFunc(groups, func(known store.Group) bool { return known.Name == g.Group }) {
				return fmt.Errorf("nobody is in the group %.80q; check its name with `tacit-idp group list`, or add its members first", g.Group)
			}
		}
		return tx.GrantProject(ctx, p.ID, g)
	})
}

// Revoke takes grants away. It returns those of the users who still have the project through a group.
func (a Admin) Revoke(ctx context.Context, project string, from Grantees) (still []string, err error) {
	err = a.eachGrantee(ctx, "credential-revoke", project, from, func(tx *store.Tx, p store.Project, g store.Grantee, name string) error {
		// Silence would let a mistyped name pass for access that was taken away.
		if err := tx.RevokeProject(ctx, p.ID, g); errors.Is(err, store.ErrNotFound) {
			return fmt.Errorf("%.80q has no grant of its own for %q, so nothing was changed; `tacit-idp credential list` shows the grants", name, p.Name)
		} else if err != nil || g.UserID == "" {
			return err
		}
		err := tx.CheckGrant(ctx, g.UserID, p.ID)
		if err == nil {
			still = append(still, name)
		} else if !errors.Is(err, store.ErrNotFound) {
			return err
		}
		return nil
	})
	return still, err
}

// eachGrantee changes the groups' grants and then the users', all or nothing.
func (a Admin) eachGrantee(ctx context.Context, action, project string, who Grantees, apply func(*store.Tx, store.Project, store.Grantee, string) error) error {
	if len(who.Users)+len(who.Groups) == 0 {
		return errors.New("name at least one user or group")
	}
	return a.change(ctx, project, func(tx *store.Tx, p store.Project) error {
		for _, group := range who.Groups {
			if group = norm.NFC.String(strings.TrimSpace(group)); group == "" {
				return errors.New("the group name is empty")
			}
			if err := apply(tx, p, store.Grantee{Group: group}, group); err != nil {
				return err
			}
			if err := a.audit(ctx, tx, action, p, "group "+group); err != nil {
				return err
			}
		}
		for _, name := range who.Users {
			u, err := users.Find(ctx, tx.Reader, name)
			if err != nil {
				return err
			}
			if err := apply(tx, p, store.Grantee{UserID: u.ID}, u.Name); err != nil {
				return err
			}
			if err := tx.Audit(ctx, store.Event{Action: action, Actor: a.Actor, User: u.Name, UserID: u.ID, Service: p.Name}); err != nil {
				return err
			}
		}
		return nil
	})
}
