package oidcidp

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const codeLifetime = 2 * time.Minute

const otherSubject signin.Refusal = "the service asked for another user"

// An answer implements signin.Waiting for one request.
type answer struct {
	provider *Provider
	client   client
	request  request
}

// terms are fixed when a grant is made. A later sign-in renews the session, but
// must not change what a refreshed ID token says about this one.
type terms struct {
	RedirectURI string    `json:"redirect_uri"`
	Challenge   string    `json:"challenge,omitempty"`
	Nonce       string    `json:"nonce,omitempty"`
	AuthTime    time.Time `json:"auth_time"`
	ACR         string    `json:"acr"`
	AMR         []string  `json:"amr,omitempty"`
}

func (p *Provider) resume(ctx context.Context, data json.RawMessage) (signin.Waiting, error) {
	var req request
	if err := json.Unmarshal(data, &req); err != nil {
		return nil, err
	}
	c, err := p.client(ctx, req.ClientID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	if err != nil || !slices.Contains(c.RedirectURIs(), req.RedirectURI) || (c.Public() && req.Challenge == "") {
		return nil, signin.ErrServiceGone
	}
	return &answer{p, c, req}, nil
}

func (a *answer) suits(u store.User) bool {
	return a.request.Subject == "" || a.request.Subject == a.provider.subject(a.client.ID, u)
}

func (a *answer) Grant(ctx context.Context, tx *store.Tx, s store.Session) (http.HandlerFunc, error) {
	if !a.suits(s.User) {
		return nil, otherSubject
	}
	t := terms{RedirectURI: a.request.RedirectURI, Challenge: a.request.Challenge, Nonce: a.request.Nonce, AuthTime: s.SignedIn}
	t.ACR, t.AMR = assurance(s)
	encoded, err := json.Marshal(t)
	if err != nil {
		return nil, err
	}
	expires := time.Now().Add(codeLifetime)
	grant, err := tx.AddGrant(ctx, store.Grant{
		SessionID: s.ID, ClientID: a.client.ID, SID: a.provider.sid(a.client.ID, s), Terms: string(encoded),
	}, expires)
	if err != nil {
		return nil, err
	}
	code, err := tx.AddToken(ctx, store.Token{Grant: grant, Kind: store.Code, Scope: strings.Join(a.request.Scopes, " "), Expires: expires})
	return func(w http.ResponseWriter, r *http.Request) { a.send(w, r, "Signing in", url.Values{"code": {code}}) }, err
}

func (a *answer) Refuse(w http.ResponseWriter, r *http.Request, why signin.Refusal) {
	refusal := oidc.ErrAccessDenied()
	if why == signin.NotPassive || why == otherSubject {
		refusal = oidc.ErrLoginRequired()
	}
	if why == signin.NoFactors {
		refusal = &oidc.Error{ErrorType: "unmet_authentication_requirements"}
	}
	a.sendError(w, r, refusal.WithDescription("%s", why))
}

func (a *answer) sendError(w http.ResponseWriter, r *http.Request, e *oidc.Error) {
	a.send(w, r, "Returning to the service", url.Values{"error": {string(e.ErrorType)}, "error_description": {e.Description}})
}

func (a *answer) send(w http.ResponseWriter, r *http.Request, title string, fields url.Values) {
	fields.Set("iss", a.provider.idp.Origin) // RFC 9207
	if len(a.request.State) > 0 {
		fields.Set("state", string(a.request.State))
	}
	if a.request.FormPost {
		web.PostForm(w, title, a.request.RedirectURI, fields)
	} else {
		web.Leave(w, r, title, withQuery(a.request.RedirectURI, fields))
	}
}

// withQuery adds fields to a registered URI, whose own query stays as it was written.
func withQuery(uri string, fields url.Values) string {
	if strings.Contains(uri, "?") {
		return uri + "&" + fields.Encode()
	}
	return uri + "?" + fields.Encode()
}
