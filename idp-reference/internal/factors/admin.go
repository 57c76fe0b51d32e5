package factors

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

// An Admin changes factors and upstream providers in the name of Actor. Its
// errors are worded for the administrator.
type Admin struct {
	Store  *store.Store
	Origin string
	Actor  string
}

// Remove removes one of a user's factors, or all if id is empty, and says how many.
func (a Admin) Remove(ctx context.Context, name, id string) (count int, err error) {
	err = a.Store.Update(ctx, func(tx *store.Tx) error {
		u, err := users.Find(ctx, tx.Reader, name)
		if err != nil {
			return err
		}
		factors, err := tx.Factors(ctx, u.ID)
		if err != nil {
			return err
		}
		if id != "" {
			if factors = slices.DeleteFunc(factors, func(f store.Factor) bool { return f.ID != id }); len(factors) == 0 {
				return fmt.Errorf("%q has no factor %q; `tacit-idp factor list` shows theirs", u.Name, id)
			}
		}
		for _, f := range factors {
			if _, err := removeFactor(ctx, tx, u.ID, f.ID); err != nil {
				return err
			}
			event := store.Event{Action: "factor-remove", Actor: a.Actor, User: u.Name, UserID: u.ID, Method: string(f.Kind), Detail: f.Label}
			if err := tx.Audit(ctx, event); err != nil {
				return err
			}
		}
		count = len(factors)
		return nil
	})
	return count, err
}

func removeFactor(ctx context.Context, tx *store.Tx, userID, id string) (store.Factor, error) {
	if _, err := tx.LockUser(ctx, userID); err != nil {
		return store.Factor{}, err
	}
	factors, err := tx.Factors(ctx, userID)
	if err != nil {
		return store.Factor{}, err
	}
	i := slices.IndexFunc(factors, func(f store.Factor) bool { return f.ID == id })
	if i < 0 {
		return store.Factor{}, store.ErrNotFound
	}
	return factors[i], tx.RemoveFactor(ctx, userID, id)
}

const maxUpstreamText = 2048

var upstreamName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$`)

// RedirectURI is what an upstream provider must have registered. Each has its
// own, so that one cannot pass for another (RFC 9700, section 4.4.2.2).
func RedirectURI(origin, upstream string) string { return origin + linkedPath + upstream }

// AddUpstream adds a provider that answers at its issuer, or updates the one of that name.
func (a Admin) AddUpstream(ctx context.Context, u store.Upstream) error {
	switch origin, err := secureOrigin(u.Issuer); {
	case !upstreamName.MatchString(u.Name):
		return fmt.Errorf("%.50q cannot name a provider; use up to 40 letters, digits, - and _, such as Google", u.Name)
	case err != nil:
		return errors.New("--issuer must be an https address, such as https://accounts.google.com")
	case origin == a.Origin:
		return errors.New("--issuer is this identity provider, which cannot be a further factor for itself")
	case max(len(u.Issuer), len(u.ClientID)) > maxUpstreamText:
		return fmt.Errorf("--issuer and --client-id may each have at most %d bytes; copy them from the provider again", maxUpstreamText)
	case u.ClientID == "":
		return errors.New("--client-id is needed; the provider gives it when you register " + RedirectURI(a.Origin, u.Name))
	}
	if _, err := discover(ctx, upstreamClient(), u.Issuer); err != nil {
		return fmt.Errorf("%s does not answer as an OpenID Connect provider, in %d MiB and %s; check --issuer: %.300s",
			u.Issuer, maxUpstreamReply>>20, upstreamTimeout, err.Error())
	}
	return a.Store.Update(ctx, func(tx *store.Tx) error {
		if err := tx.SaveUpstream(ctx, u); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "upstream-add", Actor: a.Actor, Detail: u.Name + " " + u.Issuer})
	})
}

// RemoveUpstream removes a provider. Users who had linked it need a recovery code for that step.
func (a Admin) RemoveUpstream(ctx context.Context, name string) error {
	return a.Store.Update(ctx, func(tx *store.Tx) error {
		if err := tx.DeleteUpstream(ctx, name); errors.Is(err, store.ErrNotFound) {
			return fmt.Errorf("there is no provider %q; `tacit-idp upstream list` shows them all", name)
		} else if err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "upstream-remove", Actor: a.Actor, Detail: name})
	})
}

// secureOrigin fails unless an address is https, or on loopback.
func secureOrigin(address string) (string, error) {
	u, err := url.Parse(address)
	if err != nil {
		return "", err
	}
	return protocol.CanonicalOrigin(u.Scheme + "://" + u.Host)
}
