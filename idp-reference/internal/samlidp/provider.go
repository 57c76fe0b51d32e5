// Package samlidp is the IdP's SAML 2.0 front end: web single sign-on and single
// logout. crewjam/saml parses, verifies, signs and encrypts.
package samlidp

import (
	"context"
	"crypto/rsa"
	"encoding/xml"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/crewjam/saml"
	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/audit"
	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/keys"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/session"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/web"
)

// MetadataPath serves the IdP's metadata. Its URL is the IdP's entity id.
const MetadataPath = "/saml/metadata"

const (
	ssoPath      = "/saml/sso"
	startPath    = "/saml/start"
	logoutPath   = "/saml/slo"
	frontendName = "saml"
	// clockSkew is how far a service's clock may differ from ours.
	clockSkew = 3 * time.Minute
)

func init() {
	// The library's only setting for this. Its default of 90 seconds would
	// forgive a slow clock less than a fast one.
	saml.MaxIssueDelay = clockSkew
}

// StartURL is the link that signs a user in to a service without a request from it.
func StartURL(origin, entityID string) string {
	return origin + startPath + "?" + url.Values{"sp": {entityID}}.Encode()
}

// A Provider serves the SAML endpoints.
type Provider struct {
	idp          *instance.Instance
	origin       url.URL
	core         *signin.Core
	sessions     *session.Manager
	audit        *audit.Log
	logoutCookie web.Cookie
	services     sync.Map // entity id to *service; only registered ones get in
}

// New returns a Provider, and registers it with core.
func New(idp *instance.Instance, core *signin.Core) (*Provider, error) {
	origin, err := url.Parse(idp.Origin)
	if err != nil {
		return nil, err
	}
	p := &Provider{
		idp: idp, origin: *origin, core: core, sessions: core.Sessions, audit: core.Audit,
		logoutCookie: web.NewCookie(idp.Origin, "logout"),
	}
	core.Register(frontendName, p.resume)
	return p, nil
}

// Routes adds the SAML endpoints.
func (p *Provider) Routes(r *mux.Router) {
	r.HandleFunc(MetadataPath, p.serveMetadata).Methods(http.MethodGet, http.MethodHead)
	r.HandleFunc(ssoPath, p.serveSSO).Methods(http.MethodGet, http.MethodPost)
	r.HandleFunc(startPath, p.serveStart).Methods(http.MethodGet)
	r.HandleFunc(logoutPath, p.serveLogout).Methods(http.MethodGet, http.MethodPost)
}

func (p *Provider) url(path string) url.URL {
	u := p.origin
	u.Path = path
	return u
}

// library returns the library's view of the IdP, with the keys now in force.
func (p *Provider) library(ctx context.Context) (*saml.IdentityProvider, error) {
	active, others, err := p.idp.Keys.Signing(ctx, keys.SAML)
	if err != nil {
		return nil, err
	}
	lib := &saml.IdentityProvider{
		Signer:                  active.Private,
		Certificate:             active.Certificate,
		DecryptionKeys:          []*rsa.PrivateKey{active.Private},
		MetadataURL:             p.url(MetadataPath),
		SSOURL:                  p.url(ssoPath),
		LogoutURL:               p.url(logoutPath),
		LogoutBindings:          []string{saml.HTTPRedirectBinding, saml.HTTPPostBinding},
		ServiceProviderProvider: register{p},
		RejectSHA1Signatures:    true,
	}
	for _, key := range others {
		lib.ExtraCertificates = append(lib.ExtraCertificates, key.Certificate)
		lib.DecryptionKeys = append(lib.DecryptionKeys, key.Private)
	}
	for _, kind := range []services.NameID{services.Persistent, services.Transient, services.ByEmail, services.ByUsername} {
		lib.NameIDFormats = append(lib.NameIDFormats, saml.NameIDFormat(kind.Format()))
	}
	return lib, nil
}

func (p *Provider) serveMetadata(w http.ResponseWriter, r *http.Request) {
	lib, err := p.library(r.Context())
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	metadata := lib.Metadata()
	// Most services keep a copy for good, and would stop working at validUntil.
	metadata.ValidUntil, metadata.CacheDuration = time.Time{}, 6*time.Hour
	body, err := xml.MarshalIndent(metadata, "", "  ")
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "application/samlmetadata+xml")
	_, _ = w.Write(append([]byte(xml.Header), append(body, '\n')...))
}
