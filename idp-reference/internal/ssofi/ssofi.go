// Package ssofi is the provider's side of SSOFI's Lightweight Open
// Authentication: four JSON calls by which a page's script learns who is signed
// in, and proves it to its own server.
package ssofi

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
)

// Path is where the calls go.
const Path = "/ssofi"

const modeParameter = "openid.mode"

// A Provider answers the calls.
type Provider struct {
	idp        *instance.Instance
	core       *signin.Core
	challenges store.Shelf[pledge]
}

// New returns a Provider, and registers it with core.
func New(idp *instance.Instance, core *signin.Core) *Provider {
	p := &Provider{idp, core, store.NewShelf[pledge](idp.Store, "ssofi")}
	core.Register(callFrontend, p.resumeCall)
	core.Register(visitFrontend, p.resumeVisit)
	return p
}

// Routes adds the calls, at Path and at the root, and the pages of a sign-in.
func (p *Provider) Routes(r *mux.Router) {
	r.HandleFunc(signInPath, p.withTarget(p.signIn)).Methods(http.MethodGet)
	r.HandleFunc(returnPath, p.withTarget(p.sendBack)).Methods(http.MethodGet)
	r.HandleFunc(Path, p.serve)
	r.PathPrefix(Path + "/").HandlerFunc(p.serve) // a user's id may follow, and means nothing
	r.HandleFunc("/", p.serve).Queries(modeParameter, "{mode}")
}

func (p *Provider) serve(raw http.ResponseWriter, r *http.Request) {
	w, mode := &jsonOnly{ResponseWriter: raw}, r.URL.Query().Get(modeParameter)
	w.Header().Set("Vary", "Origin")
	site, err := p.idp.Store.Site(r.Context(), r.Header.Get("Origin"))
	registered := err == nil
	if registered {
		w.Header().Set("Access-Control-Allow-Origin", site.Origin)
		w.Header().Set("Access-Control-Allow-Credentials", "true")
	}
	switch {
	case !registered && !errors.Is(err, store.ErrNotFound):
		fault(w, r, err)
	case !slices.Contains([]string{"apiWho", "apiGenerate", "apiVerify", "apiLogout"}, mode):
		refuse(w, "openid.mode must be apiWho, apiGenerate, apiVerify or apiLogout.")
	case r.Method == http.MethodOptions && registered:
		w.Header().Set("Access-Control-Allow-Methods", "GET, POST")
		w.Header().Set("Access-Control-Allow-Headers", "Content-Type")
		w.Header().Set("Access-Control-Max-Age", "600")
		raw.WriteHeader(http.StatusNoContent)
	case mode == "apiVerify" && r.Method == http.MethodPost:
		p.verify(w, r)
	case !registered:
		// No cookie has been looked at. A request without an Origin is refused too: an image can make one.
		refuse(w, "This call needs the Origin header of a registered site, and apiVerify needs POST. Sites are registered with: tacit-idp ssofi add ORIGIN")
	case r.Method != http.MethodPost && (r.Method != http.MethodGet || mode == "apiGenerate" || mode == "apiVerify"):
		refuse(w, "Use POST for this call.")
	case mode == "apiWho":
		p.ask(w, p.core.Sessions.FromShared(r), call{Site: site})
	case mode == "apiGenerate":
		p.generate(w, p.core.Sessions.FromShared(r), site)
	default:
		p.logout(w, p.core.Sessions.FromShared(r), site)
	}
}

// identify says who u is to a site. A user name never serves as the id: users
// choose those, and could choose what someone else has had.
func (p *Provider) identify(site store.Site, u store.User) message {
	m := message{UserID: u.Email, UserName: u.DisplayName}
	if m.UserID == "" || services.NameID(site.UserID) == services.Persistent {
		m.UserID = p.idp.Keys.Pairwise("persistent", site.ServiceID(), u.ID)
	}
	if m.UserName == "" {
		m.UserName = u.Name
	}
	return m
}

// stillAdmitted fails with store.ErrNotFound if the user has revoked the site.
func (p *Provider) stillAdmitted(ctx context.Context, site store.Site, s store.Session) error {
	revoked, err := p.idp.Store.Revoked(ctx, s.User.ID, site.ServiceID())
	if revoked {
		return store.ErrNotFound
	}
	return err
}
