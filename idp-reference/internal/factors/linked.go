package factors

import (
	"cmp"
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/gorilla/mux"
	"golang.org/x/oauth2"

	"tacit/idp-reference/internal/store"
)

const (
	errUpstreamDown problem = "The other provider could not be reached, or its answer was not valid. Try again in a moment."
	errNotSignedIn  problem = "You were not signed in at the other provider. Try again."
	errOtherAccount problem = "That is not the account that you linked. Sign out at the other provider, or choose another account there, and try again."
)

// linked is an account at an upstream OpenID Connect provider.
type linked struct {
	store  *store.Store
	origin string
	client *http.Client
}

type linkedSecret struct {
	Upstream string `json:"upstream"`
	Issuer   string `json:"issuer"` // so that a provider added later under the same name is not believed
	Subject  string `json:"subject"`
}

func newLinked(s *store.Store, origin string) linked { return linked{s, origin, upstreamClient()} }

func linkOf(t *turn) (secret linkedSecret, err error) {
	err = json.Unmarshal(t.factor.Secret, &secret)
	return secret, err
}

func (l linked) upstream(ctx context.Context, name string) (store.Upstream, error) {
	upstreams, err := l.store.Upstreams(ctx)
	i := slices.IndexFunc(upstreams, func(u store.Upstream) bool { return u.Name == name })
	if i < 0 {
		return store.Upstream{}, cmp.Or[error](err, errUnavailable)
	}
	return upstreams[i], nil
}

func (l linked) draft(ctx context.Context, f *store.Factor, name string) error {
	u, err := l.upstream(ctx, name)
	if err == nil {
		f.Secret, err = json.Marshal(linkedSecret{Upstream: u.Name, Issuer: u.Issuer})
	}
	return err
}

func (linked) present(t *turn, page *stepPage) error {
	secret, err := linkOf(t)
	page.Where = secret.Upstream
	return err
}

func (l linked) connect(ctx context.Context, secret linkedSecret) (*oidc.Provider, *oauth2.Config, error) {
	u, err := l.upstream(ctx, secret.Upstream)
	if err != nil || u.Issuer != secret.Issuer {
		return nil, nil, cmp.Or[error](err, errUnavailable)
	}
	provider, err := discover(ctx, l.client, u.Issuer)
	if err != nil {
		return nil, nil, upstreamFault(u.Name, err)
	}
	return provider, &oauth2.Config{
		ClientID: u.ClientID, ClientSecret: u.Secret, Endpoint: provider.Endpoint(),
		RedirectURL: RedirectURI(l.origin, u.Name), Scopes: []string{oidc.ScopeOpenID, "email"},
	}, nil
}

func upstreamFault(name string, err error) error {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok { // its text may quote the code
		err = errors.New("the token request was refused: " + cmp.Or(refusal.ErrorCode, refusal.Response.Status))
	}
	slog.Error("cannot use an upstream provider", "upstream", name, "error", err)
	return errUpstreamDown
}

func state(t *turn) string { return t.id + "." + t.challenge("state") }

func stateID(r *http.Request) string {
	id, _, _ := strings.Cut(r.URL.Query().Get("state"), ".")
	return id
}

func (l linked) start(ctx context.Context, t *turn) (string, error) {
	secret, err := linkOf(t)
	if err != nil {
		return "", err
	}
	_, config, err := l.connect(ctx, secret)
	if err != nil {
		return "", err
	}
	return config.AuthCodeURL(state(t), oidc.Nonce(t.challenge("nonce")), oauth2.S256ChallengeOption(t.challenge("verifier"))), nil
}

// returned receives the browser back from the provider.
func (p *Pages) returned(w http.ResponseWriter, r *http.Request, t *turn) error {
	query := r.URL.Query()
	if t.factor.Kind != store.Linked || subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(state(t))) != 1 {
		http.Redirect(w, r, stepPath+t.id, http.StatusSeeOther)
		return nil
	}
	secret, err := linkOf(t)
	if err != nil {
		return err
	}
	if query.Get("code") == "" || mux.Vars(r)["upstream"] != secret.Upstream {
		return errNotSignedIn
	}
	return p.answer(w, r, t, query.Get("code"))
}

func (l linked) verify(ctx context.Context, t *turn, code string) error {
	secret, err := linkOf(t)
	if err != nil {
		return err
	}
	provider, config, err := l.connect(ctx, secret)
	if err != nil {
		return err
	}
	ctx = oidc.ClientContext(ctx, l.client)
	tokens, err := config.Exchange(ctx, code, oauth2.VerifierOption(t.challenge("verifier")))
	if err != nil {
		return upstreamFault(secret.Upstream, err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	identity, err := provider.Verifier(&oidc.Config{ClientID: config.ClientID}).Verify(ctx, raw)
	switch {
	case err != nil:
		return upstreamFault(secret.Upstream, err)
	case identity.Nonce != t.challenge("nonce") || identity.Subject == "":
		return upstreamFault(secret.Upstream, errors.New("its ID token is for another request, or names nobody"))
	case t.adding():
		return link(t, secret, identity)
	case identity.Subject != secret.Subject:
		return errOtherAccount
	}
	return nil
}

func link(t *turn, secret linkedSecret, identity *oidc.IDToken) (err error) {
	var claims struct {
		Email string `json:"email"`
	}
	t.factor.Label = secret.Upstream
	if identity.Claims(&claims) == nil && claims.Email != "" {
		t.factor.Label += " (" + claims.Email + ")"
	}
	secret.Subject = identity.Subject
	t.factor.Secret, err = json.Marshal(secret)
	return err
}
