package services

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// SaveSite lets the scripts of an origin make SSOFI calls. If it may already,
// the fields that are left empty stay as they are.
func (a Admin) SaveSite(ctx context.Context, s store.Site) (_ store.Site, err error) {
	if s.Origin, err = protocol.CanonicalOrigin(s.Origin); err != nil {
		return s, fmt.Errorf("give the site's origin, such as https://app.example.org: %w", err)
	}
	if kind := NameID(s.UserID); kind != "" && kind != ByEmail && kind != Persistent {
		return s, fmt.Errorf("%.60q is not a kind of user id; choose email or persistent", s.UserID)
	}
	if err := checkText("site name", s.Name, maxName); err != nil {
		return s, err
	}
	err = a.Store.Update(ctx, func(tx *store.Tx) error {
		old, err := tx.Site(ctx, s.Origin)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		_, host, _ := strings.Cut(s.Origin, "://")
		s.Name, s.UserID = cmp.Or(s.Name, old.Name, host), cmp.Or(s.UserID, old.UserID, string(ByEmail))
		if err := tx.SaveSite(ctx, s); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "ssofi-add", Actor: a.Actor, Service: s.ServiceID(), Detail: "user-id=" + s.UserID})
	})
	return s, err
}

// RemoveSite takes an origin off the register.
func (a Admin) RemoveSite(ctx context.Context, origin string) error {
	if canonical, err := protocol.CanonicalOrigin(origin); err == nil {
		origin = canonical
	}
	return a.Store.Update(ctx, func(tx *store.Tx) error {
		if err := tx.DeleteSite(ctx, origin); errors.Is(err, store.ErrNotFound) {
			return fmt.Errorf("there is no SSOFI origin %q; `tacit-idp ssofi list` shows them all", origin)
		} else if err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "ssofi-remove", Actor: a.Actor, Service: store.Site{Origin: origin}.ServiceID()})
	})
}
