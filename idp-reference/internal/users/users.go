// Package users is what an administrator can do to accounts. Every change is
// checked, atomic and audited, and its errors are worded for the administrator.
package users

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// An Admin changes accounts in the name of Actor.
type Admin struct {
	Store    *store.Store
	Protocol *protocol.Server
	Actor    string
}

// Find returns the user of that name, in any letter case.
func Find(ctx context.Context, from store.Reader, name string) (store.User, error) {
	name, err := cleanName(name)
	if err != nil {
		return store.User{}, err
	}
	u, err := from.UserByName(ctx, name)
	if errors.Is(err, store.ErrNotFound) {
		return u, fmt.Errorf("there is no user %q; `tacit-idp user list` shows them all", name)
	}
	return u, err
}

// Add creates a user with a password.
func (a Admin) Add(ctx context.Context, p Profile, password string) (u store.User, err error) {
	if p, err = p.Clean(); err != nil {
		return u, err
	}
	record, err := a.Protocol.NewRecord(ctx, p.Name, password)
	if err != nil {
		return u, err
	}
	err = a.Store.Update(ctx, func(tx *store.Tx) error {
		if u, err = create(ctx, tx, p, record); err != nil {
			return err
		}
		return a.audit(ctx, tx, "user-add", u, describe(u))
	})
	return u, err
}

func create(ctx context.Context, tx *store.Tx, p Profile, record []byte) (store.User, error) {
	if err := checkEmailIsFree(ctx, tx, p); err != nil {
		return store.User{}, err
	}
	u, err := tx.AddUser(ctx, store.User{Name: p.Name, Email: p.Email, DisplayName: p.DisplayName, Groups: p.Groups, Record: record})
	if errors.Is(err, store.ErrExists) {
		return u, taken(p.Name)
	}
	return u, err
}

func taken(name string) error {
	return fmt.Errorf("the user %q already exists; for a forgotten password, run `tacit-idp user reset`", name)
}

func checkEmailIsFree(ctx context.Context, tx *store.Tx, p Profile) error {
	other, err := tx.UserByEmail(ctx, p.Email)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil
	case err == nil && other.Name != p.Name:
		return fmt.Errorf("the e-mail address %q belongs to the user %q; services would take the two for one person", p.Email, other.Name)
	}
	return err
}

// Edit changes a user's profile, but not their name.
func (a Admin) Edit(ctx context.Context, name string, edit func(*Profile)) error {
	return a.change(ctx, []string{name}, func(tx *store.Tx, u store.User) error {
		u, err := saveProfile(ctx, tx, u, edit)
		if err != nil {
			return err
		}
		return a.audit(ctx, tx, "user-edit", u, describe(u))
	})
}

// SetMembership puts users in a group, or takes them out.
func (a Admin) SetMembership(ctx context.Context, group string, names []string, member bool) error {
	group, err := cleanText("group name", group, maxGroupName)
	if err != nil || group == "" {
		return cmp.Or(err, errors.New("the group name is empty"))
	}
	return a.change(ctx, names, func(tx *store.Tx, u store.User) error {
		action, groups := "group-add", slices.Concat(u.Groups, []string{group})
		if !member {
			// Silence would let a mistyped name pass for access that was taken away.
			if !slices.Contains(u.Groups, group) {
				return fmt.Errorf("%q is not in the group %q, so nothing was changed; `tacit-idp user list` shows their groups", u.Name, group)
			}
			action, groups = "group-remove", slices.DeleteFunc(u.Groups, func(g string) bool { return g == group })
		}
		if _, err := saveProfile(ctx, tx, u, func(p *Profile) { p.Groups = groups }); err != nil {
			return err
		}
		return a.audit(ctx, tx, action, u, group)
	})
}

func saveProfile(ctx context.Context, tx *store.Tx, u store.User, edit func(*Profile)) (store.User, error) {
	p := Profile{u.Name, u.Email, u.DisplayName, u.Groups}
	edit(&p)
	p, err := p.Clean()
	if err != nil {
		return u, err
	}
	if err := checkEmailIsFree(ctx, tx, p); err != nil {
		return u, err
	}
	u.Email, u.DisplayName, u.Groups = p.Email, p.DisplayName, p.Groups
	return u, tx.SaveProfile(ctx, u)
}

// SetDisabled disables or enables a user. Disabling ends their sessions, device
// keys and invitation; their password works again once they are enabled.
func (a Admin) SetDisabled(ctx context.Context, name string, disabled bool) error {
	return a.change(ctx, []string{name}, func(tx *store.Tx, u store.User) error {
		if u.Disabled == disabled {
			return nil
		}
		u.Disabled = disabled
		if _, err := tx.NextGeneration(ctx, u); err != nil {
			return err
		}
		if disabled {
			return a.audit(ctx, tx, "user-disable", u, "")
		}
		return a.audit(ctx, tx, "user-enable", u, "")
	})
}

// Remove deletes a user. One added later under the same name is someone else.
func (a Admin) Remove(ctx context.Context, name string) error {
	return a.change(ctx, []string{name}, func(tx *store.Tx, u store.User) error {
		if err := tx.DeleteUser(ctx, u.ID); err != nil {
			return err
		}
		return a.audit(ctx, tx, "user-remove", u, "")
	})
}

// RevokeDevice revokes a device key, and ends the sessions that it began.
func (a Admin) RevokeDevice(ctx context.Context, id string) error {
	err := a.Store.Update(ctx, func(tx *store.Tx) error {
		d, err := tx.Device(ctx, id)
		if err != nil {
			return err
		}
		u, err := tx.LockUser(ctx, d.UserID)
		if err != nil {
			return err
		}
		if err := tx.RevokeDevice(ctx, u.ID, id); err != nil {
			return err
		}
		return a.audit(ctx, tx, "device-revoke", u, d.Label)
	})
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("there is no device key %q; `tacit-idp device list` shows them all", id)
	}
	return err
}

// change applies apply to each named user, all or nothing.
func (a Admin) change(ctx context.Context, names []string, apply func(*store.Tx, store.User) error) error {
	return a.Store.Update(ctx, func(tx *store.Tx) error {
		for _, name := range names {
			u, err := Find(ctx, tx.Reader, name)
			if err != nil {
				return err
			}
			if u, err = tx.LockUser(ctx, u.ID); err != nil {
				return err
			}
			if err := apply(tx, u); err != nil {
				return err
			}
		}
		return nil
	})
}

func (a Admin) audit(ctx context.Context, tx *store.Tx, action string, u store.User, detail string) error {
	return tx.Audit(ctx, store.Event{Action: action, Actor: a.Actor, User: u.Name, UserID: u.ID, Detail: detail})
}

// describe gives the parts of a profile on which services may base access.
func describe(u store.User) string {
	return fmt.Sprintf("email=%s groups=%s", u.Email, strings.Join(u.Groups, ","))
}
