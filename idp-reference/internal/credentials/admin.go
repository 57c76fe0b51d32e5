// Package credentials keeps the keys that teams share, and issues short-lived
// certificates under them to the members. No path leads from here to a
// project's private key, and none to a certificate that is not on record.
package credentials

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"tacit/idp-reference/internal/authority"
	"tacit/idp-reference/internal/store"
)

// An Admin changes projects in the name of Actor. Every change is checked,
// atomic and audited, and its errors are worded for the administrator.
type Admin struct {
	Store *store.Store
	Actor string
}

// Find returns the project of that name, in any letter case.
func Find(ctx context.Context, from store.Reader, name string) (store.Project, error) {
	p, err := from.Project(ctx, Fold(name))
	return p, unknown(name, err)
}

func unknown(name string, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("there is no project %.80q; `tacit-idp credential list` shows them all", name)
	}
	return err
}

// Add makes a project, which is granted to nobody yet.
func (a Admin) Add(ctx context.Context, name string, key authority.Authority, terms Terms) (store.Project, error) {
	name, err := cleanName(name)
	if err != nil {
		return store.Project{}, err
	}
	p, err := terms.applyTo(withKey(store.Project{Name: name}, key))
	if err != nil {
		return p, err
	}
	return p, a.Store.Update(ctx, func(tx *store.Tx) error {
		if err := checkKeyIsNew(ctx, tx, p); err != nil {
			return err
		}
		if err := tx.AddProject(ctx, p, key.Secret); errors.Is(err, store.ErrExists) {
			return fmt.Errorf("the project %q already exists; choose another name, or renew it to replace its key", name)
		} else if err != nil {
			return err
		}
		return a.audit(ctx, tx, "credential-add", p, describeKey(p)+" "+describeTerms(p))
	})
}

// Renew replaces a project's key and certificate. Its terms and grants stay.
func (a Admin) Renew(ctx context.Context, name string, key authority.Authority) error {
	return a.change(ctx, name, func(tx *store.Tx, p store.Project) error {
		switch {
		case key.Kind != p.Kind:
			return fmt.Errorf("%q is an %s project, and stays one; add another project instead", p.Name, p.Kind)
		case key.Public == p.Public:
			return fmt.Errorf("the project %q has exactly this already; check that you gave the new file", p.Name)
		}
		p = withKey(p, key)
		if err := checkKeyIsNew(ctx, tx, p); err != nil {
			return err
		}
		if err := tx.SaveProjectKey(ctx, p, key.Secret); err != nil {
			return err
		}
		return a.audit(ctx, tx, "credential-renew", p, describeKey(p))
	})
}

// Edit changes the terms on which a project issues from now on.
func (a Admin) Edit(ctx context.Context, name string, edit func(*Terms)) error {
	return a.change(ctx, name, func(tx *store.Tx, p store.Project) error {
		terms := Terms{p.Principals, p.Lifetime, p.MultiFactor}
		edit(&terms)
		p, err := terms.applyTo(p)
		if err != nil {
			return err
		}
		if err := tx.SaveProjectTerms(ctx, p); err != nil {
			return err
		}
		return a.audit(ctx, tx, "credential-edit", p, describeTerms(p))
	})
}

// Remove deletes a project with its key and grants. The record of what it issued stays.
func (a Admin) Remove(ctx context.Context, name string) error {
	return a.change(ctx, name, func(tx *store.Tx, p store.Project) error {
		if err := tx.DeleteProject(ctx, p.ID); err != nil {
			return err
		}
		return a.audit(ctx, tx, "credential-remove", p, describeKey(p))
	})
}

func withKey(p store.Project, key authority.Authority) store.Project {
	p.Kind, p.Fingerprint, p.Subject, p.Public, p.Expires = key.Kind, key.Fingerprint, key.Subject, key.Public, key.Expires
	return p
}

// checkKeyIsNew keeps one key from serving two projects, whose members a server could not tell apart.
func checkKeyIsNew(ctx context.Context, tx *store.Tx, p store.Project) error {
	other, err := tx.ProjectWithKey(ctx, p.Fingerprint)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil
	case err == nil && other.ID != p.ID:
		return fmt.Errorf("this key is a duplicate: the project %q already has it; grant that project instead", other.Name)
	}
	return err
}

func (a Admin) change(ctx context.Context, name string, apply func(*store.Tx, store.Project) error) error {
	return a.Store.Update(ctx, func(tx *store.Tx) error {
		p, err := tx.LockProject(ctx, Fold(name))
		if err != nil {
			return unknown(name, err)
		}
		return apply(tx, p)
	})
}

func (a Admin) audit(ctx context.Context, tx *store.Tx, action string, p store.Project, detail string) error {
	return tx.Audit(ctx, store.Event{Action: action, Actor: a.Actor, Service: p.Name, Detail: detail})
}

func describeKey(p store.Project) string {
	return strings.TrimSpace(p.Kind + " " + p.Fingerprint + " " + p.Subject)
}

func describeTerms(p store.Project) string {
	return fmt.Sprintf("lifetime=%v multi-factor=%t principals=%s", p.Lifetime, p.MultiFactor, strings.Join(p.Principals, ","))
}
