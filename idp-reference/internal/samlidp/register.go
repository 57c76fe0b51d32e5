package samlidp

import (
	"context"
	"encoding/base64"
	"errors"
	"net/http"
	"os"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
)

// A service is a registered service, also in the library's form.
type service struct {
	services.Service
	descriptor *saml.EntityDescriptor
}

// service returns a registered service, or store.ErrNotFound. It checks the
// revision every time, so that a change by the administrator applies at once.
func (p *Provider) service(ctx context.Context, entityID string) (*service, error) {
	if cached, ok := p.services.Load(entityID); ok {
		revision, err := p.idp.Store.ServiceRevision(ctx, entityID)
		if s := cached.(*service); err == nil && revision == s.Revision {
			return s, nil
		}
		p.services.Delete(entityID)
	}
	stored, err := services.Get(ctx, p.idp.Store.Reader, entityID)
	if err != nil {
		return nil, err
	}
	s := &service{stored, describe(stored)}
	p.services.Store(entityID, s)
	return s, nil
}

func describe(s services.Service) *saml.EntityDescriptor {
	role := saml.SPSSODescriptor{AuthnRequestsSigned: &s.AuthnRequestsSigned}
	for _, acs := range s.ACS {
		role.AssertionConsumerServices = append(role.AssertionConsumerServices,
			saml.IndexedEndpoint{Binding: saml.HTTPPostBinding, Location: acs.URL, Index: acs.Index})
	}
	for _, l := range s.Logout {
		role.SingleLogoutServices = append(role.SingleLogoutServices,
			saml.Endpoint{Binding: l.Binding, Location: l.URL, ResponseLocation: l.ResponseURL})
	}
	for _, der := range s.SigningCerts {
		role.KeyDescriptors = append(role.KeyDescriptors, describeKey("signing", der))
	}
	if s.Encrypts() {
		key := describeKey("encryption", s.EncryptionCerts[0])
		for _, algorithm := range s.EncryptionMethods {
			key.EncryptionMethods = append(key.EncryptionMethods, saml.EncryptionMethod{Algorithm: algorithm})
		}
		role.KeyDescriptors = append(role.KeyDescriptors, key)
	}
	return &saml.EntityDescriptor{EntityID: s.EntityID, SPSSODescriptors: []saml.SPSSODescriptor{role}}
}

func describeKey(use string, der []byte) saml.KeyDescriptor {
	key := saml.KeyDescriptor{Use: use}
	key.KeyInfo.X509Data.X509Certificates = []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(der)}}
	return key
}

// register implements saml.ServiceProviderProvider.
type register struct{ *Provider }

// A storeFault is a failure of ours that passes through the library, and must
// not be blamed on the service's request.
type storeFault struct{ error }

func (reg register) GetServiceProvider(r *http.Request, entityID string) (*saml.EntityDescriptor, error) {
	s, err := reg.service(r.Context(), entityID)
	if errors.Is(err, store.ErrNotFound) {
		return nil, os.ErrNotExist
	} else if err != nil {
		return nil, storeFault{err}
	}
	return s.descriptor, nil
}
