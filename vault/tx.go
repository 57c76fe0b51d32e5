package vault

import (
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"
)

const (
	maxRecords    = 250_000 // accounts, and providers
	maxRecordSize = 1 << 20
)

// A Tx is a set of changes in the making, and sees them. It is valid only inside Update.
type Tx struct {
	base      *content
	accounts  map[string]*Account // nil for a deleted one
	providers map[string]*Provider
	stamped   *time.Time
}

// Update runs fn and, if it returns nil, saves its changes: all of them or none, and durably
// before it returns. What they replace or delete is erased from the keychain's files.
// fn may read from the Vault, but must not change or close it.
func (v *Vault) Update(fn func(*Tx) error) error {
	v.writing.Lock()
	defer v.writing.Unlock()
	if v.content == nil {
		return ErrClosed
	}
	tx := &Tx{base: v.content, accounts: map[string]*Account{}, providers: map[string]*Provider{}, stamped: &v.stamped}
	if err := fn(tx); err != nil {
		return err
	}
	var c change
	accounts, providers := collect(&c, tx.base.accounts, tx.accounts), collect(&c, tx.base.providers, tx.providers)
	if max(accounts, providers) > maxRecords {
		return fmt.Errorf("a keychain holds at most %d accounts; put the rest in another keychain", maxRecords)
	}
	if len(c.put)+len(c.remove) == 0 {
		return nil
	}
	return v.commit(c)
}

// collect adds staged records to a change, and returns how many there will be after it.
func collect[R interface {
	*Account | *Provider
	record
}](c *change, base, staged map[string]R) int {
	count := len(base)
	for id, r := range staged {
		if base[id] != nil {
			count--
		}
		if r != nil {
			c.put = append(c.put, r)
			count++
		} else if base[id] != nil {
			c.remove = append(c.remove, base[id])
		}
	}
	return count
}

// commit needs v.writing held.
func (v *Vault) commit(c change) error {
	saved, err := v.store.commit(c)
	if saved {
		v.mu.Lock()
		defer v.mu.Unlock()
		v.content.apply(c)
	}
	return err
}

// Account is like Vault.Account.
func (tx *Tx) Account(id string) (Account, bool) {
	a, staged := tx.accounts[id]
	if !staged {
		a = tx.base.accounts[id]
	}
	if a == nil {
		return Account{}, false
	}
	return a.clone(), true
}

// Accounts is like Vault.Accounts.
func (tx *Tx) Accounts() []Account {
	return tx.list(slices.Collect(maps.Values(tx.base.accounts)), func(*Account) bool { return true })
}

// AccountsAt is like Vault.AccountsAt.
func (tx *Tx) AccountsAt(idp string) []Account {
	return tx.list(slices.Clone(tx.base.byIdP[idp]), func(a *Account) bool { return a.IdP == idp })
}

func (tx *Tx) list(saved []*Account, wanted func(*Account) bool) []Account {
	found := slices.DeleteFunc(saved, func(a *Account) bool {
		_, staged := tx.accounts[a.ID]
		return staged
	})
	for _, a := range tx.accounts {
		if a != nil && wanted(a) {
			found = append(found, a)
		}
	}
	return listed(found)
}

// Put adds an account, or replaces the one with its ID, and returns the ID. A new account
// keeps the times it comes with, if any; a replaced one keeps Created and is Modified now.
func (tx *Tx) Put(a Account) (id string, err error) {
	now := tx.now()
	if a.ID == "" {
		a.ID = rand.Text()
	}
	if old, ok := tx.Account(a.ID); ok {
		a.Created, a.Modified = old.Created, now
	}
	if a.Created.IsZero() {
		a.Created = now
	}
	if a.Modified.IsZero() {
		a.Modified = a.Created
	}
	r, err := asStored(&a)
	if err != nil {
		return "", err
	}
	tx.accounts[a.ID] = r.(*Account)
	return a.ID, nil
}

// Delete removes an account, if there is one with that ID.
func (tx *Tx) Delete(id string) { tx.accounts[id] = nil }

// Provider is like Vault.Provider.
func (tx *Tx) Provider(origin string) (Provider, bool) {
	p, staged := tx.providers[origin]
	if !staged {
		p = tx.base.providers[origin]
	}
	if p == nil {
		return Provider{}, false
	}
	return *p, true
}

// PutProvider adds a provider, or replaces the one with its origin.
func (tx *Tx) PutProvider(p Provider) error {
	if p.Origin == "" {
		return errors.New("an identity provider needs an origin")
	}
	r, err := asStored(&p)
	if err != nil {
		return err
	}
	tx.providers[p.Origin] = r.(*Provider)
	return nil
}

// DeleteProvider forgets a provider, and leaves its accounts.
func (tx *Tx) DeleteProvider(origin string) { tx.providers[origin] = nil }

// asStored returns a copy of a record, exactly as a later Open will read it.
func asStored(r record) (record, error) {
	b := encode(r)
	defer clear(b)
	if len(b) > maxRecordSize {
		return nil, fmt.Errorf("an entry of the keychain holds at most %d KiB; shorten its notes", maxRecordSize>>10)
	}
	return decode(b)
}

// now never gives the same time twice in a row, so that accounts keep their order on a coarse clock.
func (tx *Tx) now() time.Time {
	now := time.Now().Round(0)
	if ahead := tx.stamped.Sub(now); ahead >= 0 && ahead < time.Second {
		now = tx.stamped.Add(time.Nanosecond)
	}
	*tx.stamped = now
	return now
}
