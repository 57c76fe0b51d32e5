package signin

import (
	"reflect"
	"slices"

	"tacit/helper/internal/accounts"
	"tacit/protocol"
	"tacit/vault"
)

// save stores what a success has taught: the account as change leaves it, its
// present name, and the IdP's key and proof. It writes nothing if nothing is new.
func (c *conversation) save(claimed vault.Account, name string, remember bool, change func(*vault.Account)) (id string, err error) {
	c.facts.User = name
	err = c.open.Update(func(tx *vault.Tx) error {
		a, found := tx.Account(claimed.ID)
		if !found && claimed.ID != "" || found && a.IdP != claimed.IdP {
			return nil // the user removed or moved it meanwhile
		}
		if !found {
			// Another tab may just have saved the same account.
			if a, found = accounts.Find(tx.AccountsAt(claimed.IdP), name); !found {
				a = claimed
			}
		}
		before := a
		change(&a)
		a.User, a.Proof = name, string(c.offer.Proof)
		if remember {
			if err := trust(tx, &a, c.offer.Service); err != nil {
				return err
			}
		}
		if id = a.ID; !found || !same(a, before) {
			if id, err = tx.Put(a); err != nil {
				return err
			}
		}
		return c.pin(tx)
	})
	return id, err
}

func same(a, b vault.Account) bool {
	if len(a.Candidates)+len(b.Candidates) == 0 {
		a.Candidates, b.Candidates = nil, nil
	}
	return reflect.DeepEqual(a, b)
}

func (c *conversation) pin(tx *vault.Tx) error {
	provider, _ := tx.Provider(c.flow.origin)
	if provider.Fingerprint == c.offer.Fingerprint {
		return nil
	}
	provider.Origin, provider.Fingerprint = c.flow.origin, c.offer.Fingerprint
	return tx.PutProvider(provider)
}

// trust makes a the one account that signs in to service without asking.
func trust(tx *vault.Tx, a *vault.Account, service protocol.Service) error {
	isService := func(id string) bool { return id == service.ID }
	for _, other := range tx.AccountsAt(a.IdP) {
		if other.ID != a.ID && slices.ContainsFunc(other.Trusted, isService) {
			other.Trusted = slices.DeleteFunc(other.Trusted, isService)
			if _, err := tx.Put(other); err != nil {
				return err
			}
		}
	}
	if !slices.ContainsFunc(a.Trusted, isService) {
		a.Trusted = append(a.Trusted, service.ID)
	}
	return nil
}
