package users

import (
	"context"
	"errors"
	"time"

	"tacit/idp-reference/internal/store"
)

// The reasons why someone who has proved an address cannot register.
var (
	ErrHasAccount      = errors.New("the e-mail address has an account")
	ErrNameUnavailable = errors.New("the user name is not available")
)

// Register creates the account of someone who has proved p.Email, and invites
// them. p must be clean. Unlike Invite, it never touches an account that exists.
func (a Admin) Register(ctx context.Context, p Profile, from string, lifetime time.Duration) (Invitation, error) {
	return a.inviteSelf(ctx, "register", from, lifetime, func(tx *store.Tx) (store.User, error) {
		if _, err := tx.UserByEmail(ctx, p.Email); err == nil {
			return store.User{}, ErrHasAccount
		} else if !errors.Is(err, store.ErrNotFound) {
			return store.User{}, err
		}
		if retired, err := tx.NameRetired(ctx, p.Name, ""); err != nil {
			return store.User{}, err
		} else if retired {
			return store.User{}, ErrNameUnavailable
		}
		u, err := tx.AddUser(ctx, store.User{Name: p.Name, Email: p.Email, SelfRegistered: true})
		if errors.Is(err, store.ErrExists) {
			return u, ErrNameUnavailable
		}
		return u, err
	})
}

// InviteBack invites the owner of a proved address to choose a new password, or
// fails with store.ErrNotFound. Unlike Reset it ends nothing: whoever has the
// mailbox may yet fail the user's further factors.
func (a Admin) InviteBack(ctx context.Context, email, from string, lifetime time.Duration) (Invitation, error) {
	return a.inviteSelf(ctx, "reset-by-email", from, lifetime, func(tx *store.Tx) (store.User, error) {
		found, err := tx.UserByEmail(ctx, email)
		if err != nil {
			return found, err
		}
		u, err := tx.LockUser(ctx, found.ID)
		if err != nil {
			return u, err
		}
		if u.Disabled || u.Email != found.Email {
			return u, store.ErrNotFound
		}
		return u, tx.DropInvitation(ctx, u.ID)
	})
}

func (a Admin) inviteSelf(ctx context.Context, action, from string, lifetime time.Duration, find func(*store.Tx) (store.User, error)) (Invitation, error) {
	d, err := a.draft(ctx, lifetime)
	if err != nil {
		return Invitation{}, err
	}
	err = a.Store.Update(ctx, func(tx *store.Tx) error {
		u, err := find(tx)
		if err != nil {
			return err
		}
		d.row.UserID = u.ID
		if err := tx.AddInvitation(ctx, d.row); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: action, User: u.Name, UserID: u.ID, Address: from, Detail: u.Email})
	})
	return d.Invitation, err
}
