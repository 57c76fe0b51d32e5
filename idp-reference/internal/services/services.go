// Package services is the register of SAML service providers and OpenID Connect clients.
package services

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"

	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/store"
)

// A Service is a service provider's metadata, with the administrator's choices for it.
type Service struct {
	spmeta.Service
	Options  Options
	Revision string
}

// Title is the name that users see.
func (s Service) Title() string {
	if name := cmp.Or(s.Options.Name, s.Name); name != "" {
		return name
	}
	if acs, err := url.Parse(s.ACS[0].URL); err == nil {
		return acs.Host
	}
	return s.EntityID
}

// NameID is the kind of identifier that the service gets unless its request names another.
func (s Service) NameID() NameID {
	if s.Options.NameID != "" {
		return s.Options.NameID
	}
	for _, kind := range []NameID{Persistent, ByEmail, Transient} {
		if slices.Contains(s.NameIDFormats, kind.Format()) && s.MayHave(kind) {
			return kind
		}
	}
	return Persistent
}

// MayHave reports whether the service may get that kind of identifier. Asking
// for one must not reveal what the administrator has chosen to withhold.
func (s Service) MayHave(kind NameID) bool {
	if kind == Persistent || kind == Transient || kind == s.Options.NameID {
		return true
	}
	return kind == ByEmail && slices.ContainsFunc(s.Options.Attributes, func(a Attribute) bool { return a.Field == Email })
}

// Encrypts reports whether the service's assertions are encrypted.
func (s Service) Encrypts() bool { return len(s.EncryptionCerts) > 0 && !s.Options.NoEncryption }

func decode(row store.Service) (Service, error) {
	s := Service{Revision: row.Revision}
	if err := errors.Join(json.Unmarshal([]byte(row.Metadata), &s.Service), json.Unmarshal([]byte(row.Options), &s.Options)); err != nil {
		return s, fmt.Errorf("the stored service %q is damaged: %w", row.EntityID, err)
	}
	return s, nil
}

// Get returns a service, or store.ErrNotFound.
func Get(ctx context.Context, from store.Reader, entityID string) (Service, error) {
	row, err := from.Service(ctx, entityID)
	if err != nil {
		return Service{}, err
	}
	return decode(row)
}

// Each visits all services in order of entity id.
func Each(ctx context.Context, from store.Reader, visit func(Service) error) error {
	return from.EachService(ctx, func(row store.Service) error {
		s, err := decode(row)
		if err != nil {
			return err
		}
		return visit(s)
	})
}
