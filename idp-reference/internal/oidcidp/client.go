package oidcidp

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
)

// client implements op.Client.
type client struct{ services.Client }

func (p *Provider) client(ctx context.Context, id string) (client, error) {
	c, err := services.GetClient(ctx, p.idp.Store.Reader, id)
	return client{c}, err
}

func (b backend) VerifyClient(ctx context.Context, r *op.Request[op.ClientCredentials]) (op.Client, error) {
	c, err := b.client(ctx, r.Data.ClientID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, forClient(err)
	}
	if err == nil && c.Accepts(r.Data.ClientSecret) {
		return c, nil
	}
	event := store.Event{Action: "token", Outcome: "refused", Address: address(ctx), Detail: "unknown client"}
	if err == nil {
		event.Service, event.Detail = c.ServiceID(), "wrong client secret"
	}
	b.core.Audit.Note(event)
	return nil, op.NewStatusError(oidc.ErrInvalidClient().WithDescription("the client id or the client secret is wrong"), http.StatusUnauthorized)
}

// scopes are all that the client may be given.
func (c client) scopes() []string { return slices.Concat([]string{oidc.ScopeOpenID}, c.Scopes) }

func (c client) GetID() string                    { return c.ID }
func (c client) RedirectURIs() []string           { return c.ClientOptions.RedirectURIs }
func (c client) PostLogoutRedirectURIs() []string { return c.LogoutURIs }
func (c client) IsScopeAllowed(scope string) bool { return slices.Contains(c.scopes(), scope) }

func (c client) AuthMethod() oidc.AuthMethod {
	if c.Public() {
		return oidc.AuthMethodNone
	}
	return oidc.AuthMethodBasic
}

func (client) GrantTypes() []oidc.GrantType {
	return []oidc.GrantType{oidc.GrantTypeCode, oidc.GrantTypeRefreshToken}
}

func (client) ResponseTypes() []oidc.ResponseType   { return []oidc.ResponseType{oidc.ResponseTypeCode} }
func (client) ApplicationType() op.ApplicationType  { return op.ApplicationTypeWeb }
func (client) AccessTokenType() op.AccessTokenType  { return op.AccessTokenTypeBearer }
func (client) IDTokenLifetime() time.Duration       { return tokenLifetime }
func (client) IDTokenUserinfoClaimsAssertion() bool { return true }
func (client) ClockSkew() time.Duration             { return 0 }
func (client) DevMode() bool                        { return false }
func (client) LoginURL(string) string               { return authorizePath }

func (client) RestrictAdditionalIdTokenScopes() func([]string) []string     { return slices.Clone }
func (client) RestrictAdditionalAccessTokenScopes() func([]string) []string { return slices.Clone }
