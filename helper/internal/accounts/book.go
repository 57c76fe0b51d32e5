// Package accounts applies the user's changes to the accounts in a keychain.
package accounts

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"tacit/helper/control"
	"tacit/helper/internal/keychain"
	"tacit/protocol"
	"tacit/vault"
)

// managePath is where an IdP has its account page.
const managePath = "/account"

var errNoAccount = &control.Error{Code: control.ErrNotFound.Code, Message: "there is no such account; it may have been removed"}

// A Book is the accounts of whichever keychain is open.
type Book struct {
	Keychains *keychain.Manager
	Clients   *Clients
}

// List gives every account.
func (b Book) List() ([]control.Account, error) {
	open, err := b.Keychains.Current()
	if err != nil {
		return nil, err
	}
	all := open.Accounts()
	list := make([]control.Account, len(all))
	for i, a := range all {
		list[i] = describe(open, a)
	}
	return list, nil
}

func describe(open *keychain.Open, a vault.Account) control.Account {
	d := control.Account{
		ID: a.ID, IdP: a.IdP, User: a.User, Title: a.Title, URL: a.URL,
		Proof: a.Proof, Trusted: a.Trusted, HasNotes: a.Notes != "", Modified: a.Modified,
	}
	if a.Proof != "" {
		provider, _ := open.Provider(a.IdP)
		d.Fingerprint, d.ManageURL = provider.Fingerprint, a.IdP+managePath
	}
	if a.Key != nil {
		d.Key = &control.Key{ID: a.Key.ID, Expires: a.Key.Expires}
	}
	return d
}

// Add saves a new account.
func (b Book) Add(fields control.AccountFields) (control.Account, error) {
	if fields.IdP == nil || fields.User == nil || fields.Password == nil {
		return control.Account{}, errors.New("an account needs an address, a user name and a password")
	}
	return b.put("", fields)
}

// Edit changes an account.
func (b Book) Edit(id string, fields control.AccountFields) (control.Account, error) {
	if id == "" {
		return control.Account{}, errNoAccount
	}
	return b.put(id, fields)
}

func (b Book) put(id string, fields control.AccountFields) (control.Account, error) {
	open, err := b.Keychains.Current()
	if fields.MasterPassword != "" {
		open, err = b.Keychains.Authorize(fields.MasterPassword)
	}
	if err != nil {
		return control.Account{}, err
	}
	err = open.Update(func(tx *vault.Tx) error {
		old, found := tx.Account(id)
		if id != "" && !found {
			return errNoAccount
		}
		a, err := apply(old, fields)
		if err != nil {
			return err
		}
		if a.IdP != old.IdP || !SameUser(a.User, old.User) {
			if _, taken := Find(tx.AccountsAt(a.IdP), a.User); taken {
				return fmt.Errorf("the keychain already has %q at %s; edit that account instead", a.User, a.IdP)
			}
			a.Trusted = nil
			dropKeys(&a)
		}
		if id, err = tx.Put(a); err != nil {
			return err
		}
		return dropUnusedPin(tx, old.IdP)
	})
	if err != nil {
		return control.Account{}, err
	}
	a, _ := open.Account(id)
	return describe(open, a), nil
}

func apply(a vault.Account, f control.AccountFields) (vault.Account, error) {
	if f.IdP != nil && (*f.IdP != a.IdP || a.ID == "") {
		origin, err := Origin(*f.IdP)
		if err != nil {
			return a, err
		}
		if origin != a.IdP {
			// An IdP of one's own could otherwise test guesses at the saved password.
			if (f.Password == nil || len(a.Candidates) > 0) && f.MasterPassword == "" {
				return a, &control.Error{Code: control.ErrWrongSecret.Code, Message: "moving a saved password to another address takes the master password"}
			}
			a.IdP, a.Proof = origin, ""
		}
	}
	if f.User != nil && (*f.User != a.User || a.ID == "") {
		if a.User = strings.TrimSpace(*f.User); a.User == "" {
			return a, errors.New("the user name is empty")
		}
		// A site that does not speak Tacit may have names that Tacit does not.
		if normal, err := protocol.NormalizeName(a.User); err == nil {
			a.User = normal
		}
	}
	if f.Password != nil {
		if err := protocol.CheckPassword(*f.Password); err != nil {
			return a, err
		}
		a.Password = *f.Password
	}
	set(&a.Title, f.Title)
	set(&a.URL, f.URL)
	set(&a.Notes, f.Notes)
	set(&a.Trusted, f.Trusted)
	return a, nil
}

func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// Origin reads an address as people type or paste it: perhaps without https://, perhaps with a path.
func Origin(address string) (string, error) {
	if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
		address = "https://" + address
	}
	if u, err := url.Parse(address); err == nil && u.User == nil {
		address = u.Scheme + "://" + u.Host
	}
	return protocol.CanonicalOrigin(address)
}

// SameUser reports whether two names are one to an IdP.
func SameUser(a, b string) bool {
	normalA, errA := protocol.NormalizeName(a)
	normalB, errB := protocol.NormalizeName(b)
	return a == b || errA == nil && errB == nil && normalA == normalB
}

// Find picks a user's account. Imports may have left several; one that has signed in comes first.
func Find(at []vault.Account, user string) (vault.Account, bool) {
	at = slices.DeleteFunc(slices.Clone(at), func(a vault.Account) bool { return !SameUser(a.User, user) })
	if len(at) == 0 {
		return vault.Account{}, false
	}
	return at[max(0, slices.IndexFunc(at, func(a vault.Account) bool { return a.Proof != "" }))], true
}

// Remove erases an account.
func (b Book) Remove(ctx context.Context, id string) error {
	open, account, err := b.find(id)
	if err != nil {
		return err
	}
	b.Clients.revoke(ctx, open, account)
	return open.Update(func(tx *vault.Tx) error {
		tx.Delete(id)
		return dropUnusedPin(tx, account.IdP)
	})
}

// RevokeKey erases an account's key whether or not its IdP could be told.
func (b Book) RevokeKey(ctx context.Context, id string) (told bool, err error) {
	open, account, err := b.find(id)
	if err != nil {
		return false, err
	}
	if account.Key == nil {
		return false, &control.Error{Code: control.ErrNotFound.Code, Message: "this account has no device key; it gets one at its next sign-in"}
	}
	told = b.Clients.revoke(ctx, open, account)
	return told, open.Update(func(tx *vault.Tx) error {
		a, found := tx.Account(id)
		if !found {
			return nil
		}
		dropKeys(&a)
		_, err := tx.Put(a)
		return err
	})
}

// Reveal gives an account's secrets for the master password.
func (b Book) Reveal(id, masterPassword string) (control.Secrets, error) {
	open, err := b.Keychains.Authorize(masterPassword)
	if err != nil {
		return control.Secrets{}, err
	}
	a, found := open.Account(id)
	if !found {
		return control.Secrets{}, errNoAccount
	}
	secrets := control.Secrets{Password: a.Password, Notes: a.Notes}
	for _, c := range a.Candidates {
		secrets.Unconfirmed = append(secrets.Unconfirmed, c.Password)
	}
	return secrets, nil
}

func (b Book) find(id string) (*keychain.Open, vault.Account, error) {
	open, err := b.Keychains.Current()
	if err != nil {
		return nil, vault.Account{}, err
	}
	account, found := open.Account(id)
	if !found {
		return nil, vault.Account{}, errNoAccount
	}
	return open, account, nil
}
