package idptest

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"tacit/idp-reference/internal/services"
)

// A Client is an OpenID Connect client on coreos/go-oidc. All its requests have
// the same state, nonce and PKCE verifier.
type Client struct {
	oauth2.Config
	Provider               *oidc.Provider
	State, Nonce, Verifier string
	LogoutURI              string
	idp                    *IdP
}

// AddClient registers a client at https://id.example, which may have all scopes and asks for them.
func (idp *IdP) AddClient(id string, public bool) *Client {
	idp.T.Helper()
	c := &Client{State: "a state & <more>", Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier(), LogoutURI: "https://" + id + ".example/bye", idp: idp}
	c.ClientID, c.RedirectURL = id, "https://"+id+".example/callback"
	c.Scopes = append([]string{oidc.ScopeOpenID}, services.ClientScopes...)
	var err error
	c.ClientSecret, err = idp.Services.AddClient(idp.T.Context(), id, services.ClientOptions{
		RedirectURIs: []string{c.RedirectURL}, LogoutURIs: []string{c.LogoutURI}, Scopes: services.ClientScopes,
	}, public)
	Must(idp.T, err)
	c.Provider, err = oidc.NewProvider(idp.T.Context(), idp.Origin)
	Must(idp.T, err)
	// Left to guess, oauth2 would send every refused request twice.
	c.Endpoint = c.Provider.Endpoint()
	if c.Endpoint.AuthStyle = oauth2.AuthStyleInHeader; public {
		c.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	}
	return c
}

// URL returns an authorization request. Each change, as name=value, sets a parameter.
func (c *Client) URL(changes ...string) string {
	options := []oauth2.AuthCodeOption{oidc.Nonce(c.Nonce), oauth2.S256ChallengeOption(c.Verifier)}
	for _, change := range changes {
		name, value, _ := strings.Cut(change, "=")
		options = append(options, oauth2.SetAuthURLParam(name, value))
	}
	return c.AuthCodeURL(c.State, options...)
}

// Answer returns what a redirect tells the client, having checked its state and issuer.
func (c *Client) Answer(p *Page) url.Values {
	c.idp.T.Helper()
	query, ok := strings.CutPrefix(p.Expect(http.StatusFound).Header.Get("Location"), c.RedirectURL+"?")
	answer, err := url.ParseQuery(query)
	if !ok || err != nil || answer.Get("state") != c.State || answer.Get("iss") != c.idp.Origin {
		c.idp.T.Fatalf("the browser was sent to %s", p.Header.Get("Location"))
	}
	return answer
}

// Redeem exchanges a code.
func (c *Client) Redeem(code string) (*oauth2.Token, error) {
	return c.Exchange(c.idp.T.Context(), code, oauth2.VerifierOption(c.Verifier))
}

// Refresh uses a refresh token.
func (c *Client) Refresh(token string) (*oauth2.Token, error) {
	return c.TokenSource(c.idp.T.Context(), &oauth2.Token{RefreshToken: token}).Token()
}

// SignedIn is what a client holds after a sign-in or a refresh.
type SignedIn struct {
	*oauth2.Token
	IDToken string
	Claims  Claims
}

// Claims are those of an ID token or of userinfo.
type Claims struct {
	Sub, SID, Nonce, ACR, Name, Email string
	Username                          string `json:"preferred_username"`
	AuthTime                          int64  `json:"auth_time"`
	AMR, Groups                       []string
}

// Verify checks the result of Redeem or Refresh, which must be good.
func (c *Client) Verify(token *oauth2.Token, err error) SignedIn {
	t := c.idp.T
	t.Helper()
	Must(t, err)
	in := SignedIn{Token: token}
	in.IDToken, _ = token.Extra("id_token").(string)
	verified, err := c.Provider.Verifier(&oidc.Config{ClientID: c.ClientID}).Verify(t.Context(), in.IDToken)
	Must(t, err)
	Must(t, verified.VerifyAccessToken(token.AccessToken))
	Must(t, verified.Claims(&in.Claims))
	return in
}

// Accept completes the sign-in that a redirect brings.
func (c *Client) Accept(p *Page) SignedIn {
	c.idp.T.Helper()
	answer := c.Answer(p)
	if answer.Has("error") {
		c.idp.T.Fatalf("the client was told %v", answer)
	}
	return c.Verify(c.Redeem(answer.Get("code")))
}

// ExpectError ends the test unless the redirect brings this error.
func (c *Client) ExpectError(p *Page, want string) {
	c.idp.T.Helper()
	if answer := c.Answer(p); answer.Get("error") != want || answer.Has("code") {
		c.idp.T.Fatalf("the client was told %v, want the error %s", answer, want)
	}
}

// UserInfo asks the userinfo endpoint.
func (c *Client) UserInfo(accessToken string) (claims Claims, err error) {
	info, err := c.Provider.UserInfo(c.idp.T.Context(), oauth2.StaticTokenSource(&oauth2.Token{AccessToken: accessToken}))
	if err == nil {
		err = info.Claims(&claims)
	}
	return claims, err
}
