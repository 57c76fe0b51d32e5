// Package oidcidp is the IdP's OpenID Connect front end.
//
// The endpoints that services call themselves are served by zitadel/oidc. The two
// that browsers visit have handlers here, as they answer with pages and cookies.
package oidcidp

import (
	"net/http"
	"slices"

	"github.com/gorilla/mux"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/schema"

	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/web"
)

const (
	frontendName = "oidc"

	authorizePath = "/oidc/authorize"
	tokenPath     = "/oidc/token"
	userinfoPath  = "/oidc/userinfo"
	revokePath    = "/oidc/revoke"
	keysPath      = "/oidc/keys"
	logoutPath    = "/oidc/logout"
	confirmPath   = "/oidc/logout/confirm"
)

// A SignOut ends the browser's session, and then sends it to returnURL unless that is empty.
type SignOut func(w http.ResponseWriter, r *http.Request, returnURL string)

// A Provider answers OpenID Connect clients. Its issuer is the IdP's origin.
type Provider struct {
	idp     *instance.Instance
	core    *signin.Core
	signOut SignOut
	decoder *schema.Decoder
}

// New returns a Provider, registered with core.
func New(idp *instance.Instance, core *signin.Core, signOut SignOut) *Provider {
	p := &Provider{idp, core, signOut, schema.NewDecoder()}
	p.decoder.IgnoreUnknownKeys(true) // RFC 6749, section 3.1
	core.Register(frontendName, p.resume)
	return p
}

// Routes adds the endpoints.
func (p *Provider) Routes(r *mux.Router) {
	r.HandleFunc(authorizePath, p.serveAuthorize).Methods(http.MethodGet, http.MethodPost)
	r.HandleFunc(logoutPath, p.serveLogout).Methods(http.MethodGet, http.MethodPost)
	r.Handle(confirmPath, web.OwnForm(p.confirmLogout)).Methods(http.MethodPost)

	library := p.library()
	r.Handle(oidc.DiscoveryEndpoint, library).Methods(http.MethodGet, http.MethodHead, http.MethodOptions)
	r.Handle(keysPath, library).Methods(http.MethodGet, http.MethodHead, http.MethodOptions)
	r.Handle(tokenPath, guard(`Basic realm="tacit"`, library)).Methods(http.MethodPost, http.MethodOptions)
	r.Handle(revokePath, guard(`Basic realm="tacit"`, library)).Methods(http.MethodPost, http.MethodOptions)
	r.Handle(userinfoPath, guard(`Bearer error="invalid_token"`, library)).Methods(http.MethodGet, http.MethodPost, http.MethodOptions)
}

// within returns those of scopes that are also in allowed, each once.
func within(scopes, allowed []string) []string {
	return slices.DeleteFunc(slices.Clone(allowed), func(scope string) bool { return !slices.Contains(scopes, scope) })
}
