package ssofi

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

const (
	visitFrontend = "ssofi-visit"
	signInPath    = Path + "/signin"
	returnPath    = Path + "/return"
	maxTarget     = 2000
)

// A visit is a user who followed a site's sign-in link. It implements signin.Waiting.
type visit struct {
	Target string `json:"go"`
}

// withTarget runs next if the parameter "go" is an address at a registered site.
func (p *Provider) withTarget(next func(http.ResponseWriter, *http.Request, store.Site, visit)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var origin string
		target, err := url.Parse(r.URL.Query().Get("go"))
		if err == nil && target.User == nil && len(target.String()) <= maxTarget {
			origin, _ = protocol.CanonicalOrigin(target.Scheme + "://" + target.Host) // no site has the empty origin
		}
		switch site, err := p.idp.Store.Site(r.Context(), origin); {
		case errors.Is(err, store.ErrNotFound):
			web.Message{
				Title: "This sign-in request was refused", Text: "The site that sent you here is not registered. Tell its administrator.",
				Detail: "The parameter go must be an address of up to 2000 characters, at an origin added with: tacit-idp ssofi add ORIGIN",
			}.Show(w, http.StatusBadRequest)
		case err != nil:
			web.Fail(w, r, err)
		default:
			next(w, r, site, visit{target.String()})
		}
	}
}

func (p *Provider) signIn(w http.ResponseWriter, r *http.Request, site store.Site, v visit) {
	data, err := json.Marshal(v)
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	p.core.Authenticate(w, r, signin.Request{Frontend: visitFrontend, Data: data, Service: service(site)})
}

func (p *Provider) resumeVisit(_ context.Context, data json.RawMessage) (signin.Waiting, error) {
	var v visit
	err := json.Unmarshal(data, &v)
	return v, err
}

// Grant goes by way of sendBack, as only the next request bears a new session's cookie.
func (v visit) Grant(context.Context, *store.Tx, store.Session) (http.HandlerFunc, error) {
	return func(w http.ResponseWriter, r *http.Request) {
		web.Leave(w, r, "Signing in", returnPath+"?"+url.Values{"go": {v.Target}}.Encode())
	}, nil
}

func (p *Provider) sendBack(w http.ResponseWriter, r *http.Request, _ store.Site, v visit) {
	p.core.Sessions.Share(w, r)
	http.Redirect(w, r, v.Target, http.StatusFound)
}

// Refuse tells the user, as the protocol has no way to tell the site.
func (v visit) Refuse(w http.ResponseWriter, _ *http.Request, why signin.Refusal) {
	m := web.Message{Title: "Sign-in cancelled", Text: "You are not signed in to the site.", Link: web.Link{Text: "Back to the site", URL: v.Target}}
	if why == signin.Revoked {
		m = web.Message{Title: "You have revoked this site", Text: "To use it, allow it again on your account page.", Link: web.ToAccount}
	}
	m.Show(w, http.StatusOK)
}
