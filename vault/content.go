package vault

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// content is a keychain, decrypted. Its records are replaced, never changed in place.
type content struct {
	header    header
	accounts  map[string]*Account
	byIdP     map[string][]*Account
	providers map[string]*Provider
	events    []*numberedEvent // oldest first
}

func newContent(h header, records []record) *content {
	c := &content{
		header: h, accounts: make(map[string]*Account, len(records)),
		byIdP: map[string][]*Account{}, providers: map[string]*Provider{},
	}
	c.apply(change{put: records})
	slices.SortFunc(c.events, func(a, b *numberedEvent) int { return cmp.Compare(a.number, b.number) })
	return c
}

func (c *content) apply(ch change) {
	if ch.header != nil {
		c.header = *ch.header
	}
	stale := map[string]bool{} // IdPs whose lists hold a replaced account
	for _, r := range slices.Concat(ch.remove, ch.put) {
		switch r := r.(type) {
		case *Account:
			if old := c.accounts[r.ID]; old != nil {
				stale[old.IdP] = true
				delete(c.accounts, r.ID)
				old.wipe()
			}
		case *Provider:
			delete(c.providers, r.Origin)
		}
	}
	for idp := range stale {
		c.byIdP[idp] = slices.DeleteFunc(c.byIdP[idp], func(a *Account) bool { return c.accounts[a.ID] == nil })
		if len(c.byIdP[idp]) == 0 {
			delete(c.byIdP, idp)
		}
	}
	for _, r := range ch.put {
		switch r := r.(type) {
		case *Account:
			c.accounts[r.ID] = r
			c.byIdP[r.IdP] = append(c.byIdP[r.IdP], r)
		case *Provider:
			c.providers[r.Origin] = r
		case *numberedEvent:
			c.events = append(c.events, r)
		}
	}
}

func (c *content) records() []record {
	all := make([]record, 0, len(c.accounts)+len(c.providers)+len(c.events))
	for _, a := range c.accounts {
		all = append(all, a)
	}
	for _, p := range c.providers {
		all = append(all, p)
	}
	for _, e := range c.events {
		all = append(all, e)
	}
	return all
}

// listed sorts accounts in place and returns copies of them.
func listed(accounts []*Account) []Account {
	slices.SortFunc(accounts, func(a, b *Account) int {
		if byIdP := strings.Compare(a.IdP, b.IdP); byIdP != 0 {
			return byIdP
		}
		return cmp.Or(strings.Compare(a.User, b.User), a.Created.Compare(b.Created), strings.Compare(a.ID, b.ID))
	})
	copies := make([]Account, len(accounts))
	for i, a := range accounts {
		copies[i] = a.clone()
	}
	return copies
}

// Accounts returns every account, ordered by IdP, then user, then age.
func (v *Vault) Accounts() []Account {
	v.mu.RLock()
	defer v.mu.RUnlock()
	if v.content == nil {
		return nil
	}
	return listed(slices.Collect(maps.Values(v.content.accounts)))
}

// AccountsAt returns the accounts whose IdP is exactly idp, ordered as by Accounts.
func (v *Vault) AccountsAt(idp string) []Account {
	v.mu.RLock()
	defer v.mu.RUnlock()
	if v.content == nil {
		return nil
	}
	return listed(slices.Clone(v.content.byIdP[idp]))
}

// Account returns the account with an ID, if there is one.
func (v *Vault) Account(id string) (Account, bool) {
	v.mu.RLock()
	defer v.mu.RUnlock()
	if v.content == nil || v.content.accounts[id] == nil {
		return Account{}, false
	}
	return v.content.accounts[id].clone(), true
}

// Provider returns what is known of the identity provider at an origin, if anything is.
func (v *Vault) Provider(origin string) (Provider, bool) {
	v.mu.RLock()
	defer v.mu.RUnlock()
	if v.content == nil || v.content.providers[origin] == nil {
		return Provider{}, false
	}
	return *v.content.providers[origin], true
}

// Providers returns every known identity provider, ordered by origin.
func (v *Vault) Providers() []Provider {
	v.mu.RLock()
	defer v.mu.RUnlock()
	if v.content == nil {
		return nil
	}
	all := make([]Provider, 0, len(v.content.providers))
	for _, origin := range slices.Sorted(maps.Keys(v.content.providers)) {
		all = append(all, *v.content.providers[origin])
	}
	return all
}
