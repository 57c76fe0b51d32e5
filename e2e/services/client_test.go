// Package services tests the IdP against the services that rely on it.
package services

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"strings"
	"testing"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"tacit/e2e/internal/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

// A client is an OpenID Connect service on coreos/go-oidc. Its pages only show
// their path; the test reads the code from the address bar.
type client struct {
	oauth2.Config
	t        *testing.T
	ctx      context.Context
	provider *oidc.Provider
	home     string
	verifier string
}

func newClient(t *testing.T, idp *rig.IdP) *client {
	t.Helper()
	site := rig.NewProxy(t, "app", 0)
	site.Intercept(func(x *rig.Exchange) { x.ShowPage("The app at " + x.URL.Path) })
	c := &client{t: t, ctx: oidc.ClientContext(t.Context(), rig.NewClient(t).HTTP), home: site.URL + "/home", verifier: oauth2.GenerateVerifier()}
	c.ClientID, c.RedirectURL, c.Scopes = "app", site.URL+"/callback", []string{oidc.ScopeOpenID, "profile"}
	c.ClientSecret = strings.TrimSpace(idp.Run("", "client", "add", c.ClientID, "--name", "Team app", "--redirect-uri", c.RedirectURL, "--logout-uri", c.home))
	var err error
	c.provider, err = oidc.NewProvider(c.ctx, idp.URL)
	rig.Check(t, err)
	c.Endpoint = c.provider.Endpoint()
	c.Endpoint.AuthStyle = oauth2.AuthStyleInHeader
	return c
}

func (c *client) signInURL() string {
	return c.AuthCodeURL(rand.Text(), oauth2.S256ChallengeOption(c.verifier))
}

// accept waits for the browser to bring a code for alice, and redeems it.
func (c *client) accept(tab *rig.Tab) *oauth2.Token {
	c.t.Helper()
	address, err := url.Parse(tab.Wait("The app at /callback").URL())
	rig.Check(c.t, err)
	return c.verify(c.Exchange(c.ctx, address.Query().Get("code"), oauth2.VerifierOption(c.verifier)))
}

func (c *client) verify(token *oauth2.Token, err error) *oauth2.Token {
	c.t.Helper()
	rig.Check(c.t, err)
	id, err := c.provider.Verifier(&oidc.Config{ClientID: c.ClientID}).Verify(c.ctx, token.Extra("id_token").(string))
	rig.Check(c.t, err)
	var claims struct {
		User string `json:"preferred_username"`
	}
	if err := id.Claims(&claims); err != nil || claims.User != "alice" {
		c.t.Fatalf("the ID token names %q, %v", claims.User, err)
	}
	return token
}

func (c *client) refresh(token *oauth2.Token) (*oauth2.Token, error) {
	return c.TokenSource(c.ctx, &oauth2.Token{RefreshToken: token.RefreshToken}).Token()
}

func (c *client) wantEnded(token *oauth2.Token) {
	c.t.Helper()
	_, err := c.refresh(token)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); !ok || refusal.ErrorCode != "invalid_grant" {
		c.t.Errorf("a refresh gave %v, want invalid_grant", err)
	}
}
