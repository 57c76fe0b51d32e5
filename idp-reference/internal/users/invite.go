package users

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"tacit/idp-reference/internal/store"
)

// InvitePath is where invitation links lead; the invitation's id follows.
const InvitePath = "/invite/"

// An Invitation is what an administrator passes on to a user. The link is a
// secret, and cannot be shown again.
type Invitation struct {
	Name        string    `json:"name"`
	Email       string    `json:"email"`
	DisplayName string    `json:"display_name"`
	Groups      []string  `json:"groups"`
	Link        string    `json:"link"`
	Expires     time.Time `json:"expires,omitzero"`
}

// Invite creates a user who will choose their own password. For one who has not
// done so yet, it replaces the invitation.
func (a Admin) Invite(ctx context.Context, p Profile, lifetime time.Duration) (Invitation, error) {
	p, err := p.Clean()
	if err != nil {
		return Invitation{}, err
	}
	d, err := a.draft(ctx, lifetime)
	if err != nil {
		return Invitation{}, err
	}
	err = a.Store.Update(ctx, func(tx *store.Tx) error {
		u, err := tx.UserByName(ctx, p.Name)
		switch {
		case errors.Is(err, store.ErrNotFound):
			u, err = create(ctx, tx, p, nil)
		case err == nil && u.SelfRegistered:
			return fmt.Errorf("someone has registered the name %q, with the address %q; if they are who you mean, run `tacit-idp user reset`, "+
				"and if not, choose another name or remove them", u.Name, u.Email)
		case err == nil && u.Record != nil:
			return taken(u.Name)
		case err == nil:
			if u, err = saveProfile(ctx, tx, u, p.fillIn); err == nil {
				u, err = forgetPassword(ctx, tx, u)
			}
		}
		if err != nil {
			return err
		}
		return a.issue(ctx, tx, d, u, "user-invite", describe(u))
	})
	return d.Invitation, err
}

// fillIn copies to old what p gives.
func (p Profile) fillIn(old *Profile) {
	old.Email, old.DisplayName = cmp.Or(p.Email, old.Email), cmp.Or(p.DisplayName, old.DisplayName)
	if p.Groups != nil {
		old.Groups = p.Groups
	}
}

// Reset ends a user's password, device keys and sessions at once, and invites
// them to choose a new password.
func (a Admin) Reset(ctx context.Context, name string, lifetime time.Duration) (Invitation, error) {
	d, err := a.draft(ctx, lifetime)
	if err != nil {
		return Invitation{}, err
	}
	err = a.change(ctx, []string{name}, func(tx *store.Tx, u store.User) error {
		if u, err = forgetPassword(ctx, tx, u); err != nil {
			return err
		}
		return a.issue(ctx, tx, d, u, "user-reset", "")
	})
	return d.Invitation, err
}

func forgetPassword(ctx context.Context, tx *store.Tx, u store.User) (store.User, error) {
	if u.Disabled {
		return u, fmt.Errorf("the user %q is disabled; run `tacit-idp user enable` first", u.Name)
	}
	u.Record = nil
	return tx.NextGeneration(ctx, u)
}

// Import invites many people, all or none. Those who have an account already
// are left as they are, and returned as existing. A dry run returns no links.
func (a Admin) Import(ctx context.Context, people []Profile, lifetime time.Duration, dryRun bool) (invited []Invitation, existing []string, err error) {
	drafts := make([]*draft, len(people))
	for i := range drafts {
		if drafts[i], err = a.draft(ctx, lifetime); err != nil {
			return nil, nil, err
		}
		if dryRun {
			drafts[i].Invitation = Invitation{}
		}
	}
	rollBack := errors.New("dry run")
	err = a.Store.Update(ctx, func(tx *store.Tx) error {
		for i, p := range people {
			if p, err = p.Clean(); err != nil {
				return err
			}
			if _, err := tx.UserByName(ctx, p.Name); err == nil {
				existing = append(existing, p.Name)
				continue
			} else if !errors.Is(err, store.ErrNotFound) {
				return err
			}
			u, err := create(ctx, tx, p, nil)
			if err != nil {
				return fmt.Errorf("%s: %w", p.Name, err)
			}
			if err := a.issue(ctx, tx, drafts[i], u, "user-invite", describe(u)); err != nil {
				return err
			}
			invited = append(invited, drafts[i].Invitation)
		}
		if dryRun {
			return rollBack
		}
		return nil
	})
	if err != nil && !errors.Is(err, rollBack) {
		return nil, nil, err
	}
	return invited, existing, nil
}

// A draft is an invitation for nobody yet. It is made before the transaction,
// as that reads the IdP's keys.
type draft struct {
	Invitation
	row store.Invitation
}

func (a Admin) draft(ctx context.Context, lifetime time.Duration) (*draft, error) {
	secret, err := a.Protocol.NewInvitation(ctx)
	if err != nil {
		return nil, err
	}
	row := store.Invitation{ID: rand.Text(), Hash: secret.Hash(), Expires: time.Now().Add(lifetime)}
	return &draft{Invitation{Link: secret.Link(InvitePath + row.ID), Expires: row.Expires.UTC().Truncate(time.Second)}, row}, nil
}

func (a Admin) issue(ctx context.Context, tx *store.Tx, d *draft, u store.User, action, detail string) error {
	d.row.UserID = u.ID
	d.Name, d.Email, d.DisplayName, d.Groups = u.Name, u.Email, u.DisplayName, append([]string{}, u.Groups...)
	if err := tx.AddInvitation(ctx, d.row); err != nil {
		return err
	}
	return a.audit(ctx, tx, action, u, detail)
}
