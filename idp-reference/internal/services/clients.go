package services

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

const maxClientURIs = 100

// ClientScopes are the scopes, beside openid, that a client can be allowed.
var ClientScopes = []string{"profile", "email", "groups"}

// Clients differ on whether they escape an id for Basic authentication. These characters need none.
var clientID = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$`)

// A Client is a service that signs users in by OpenID Connect.
type Client struct {
	ID string
	ClientOptions
	secretHash []byte
}

// ClientOptions are the administrator's choices for a client.
type ClientOptions struct {
	Name           string   `json:"name,omitempty"`
	RedirectURIs   []string `json:"redirect_uris"`
	LogoutURIs     []string `json:"logout_uris,omitempty"` // where it may send users after signing them out
	Scopes         []string `json:"scopes,omitempty"`
	RequireFactors bool     `json:"require_factors,omitempty"`
}

// Title is the name that users see.
func (c Client) Title() string { return cmp.Or(c.Name, c.ID) }

// ServiceID names the client to helpers and in the audit log, apart from SAML entity ids.
func (c Client) ServiceID() string { return "oidc:" + c.ID }

// Public reports whether the client runs where it cannot keep a secret, and so has none.
func (c Client) Public() bool { return c.secretHash == nil }

// Accepts reports whether secret is the client's. A public client's is empty.
func (c Client) Accepts(secret string) bool {
	if c.Public() {
		return secret == ""
	}
	sum := sha256.Sum256([]byte(secret))
	return subtle.ConstantTimeCompare(sum[:], c.secretHash) == 1
}

// newSecret gives c a secret that is too long to guess, so a fast hash protects it.
func (c *Client) newSecret() string {
	secret := rand.Text() + rand.Text()
	sum := sha256.Sum256([]byte(secret))
	c.secretHash = sum[:]
	return secret
}

func (c Client) check() error {
	if !clientID.MatchString(c.ID) {
		return fmt.Errorf("%.120q cannot be a client id; use up to 100 letters, digits, dots, dashes and underscores, such as wiki", c.ID)
	}
	if len(c.RedirectURIs) == 0 {
		return errors.New("a client needs a redirect URI; its own documentation may call that the callback URL. Pass it with --redirect-uri")
	}
	uris := slices.Concat(c.RedirectURIs, c.LogoutURIs)
	if len(uris) > maxClientURIs {
		return fmt.Errorf("a client may have at most %d redirect and logout URIs", maxClientURIs)
	}
	for _, uri := range uris {
		if err := checkClientURI(uri); err != nil {
			return err
		}
	}
	for _, scope := range c.Scopes {
		if !slices.Contains(ClientScopes, scope) {
			return fmt.Errorf("%.120q is not a scope; choose from %s, or give none", scope, strings.Join(ClientScopes, ", "))
		}
	}
	return checkText("client name", c.Name, maxName)
}

// checkClientURI follows RFC 6749, section 3.1.2, and RFC 9700, section 2.6.
func checkClientURI(uri string) error {
	if err := spmeta.CheckURL(uri); err != nil {
		return err
	}
	if strings.ContainsAny(uri, "#*") {
		return fmt.Errorf("%q has a # or a *; URIs are compared exactly, so give each one in full and without a fragment", uri)
	}
	if u, _ := url.Parse(uri); u.Scheme == "http" { // CheckURL has parsed it
		if _, err := protocol.CanonicalOrigin("http://" + u.Host); err != nil {
			return fmt.Errorf("%q would send sign-ins over the network unencrypted; use https, or http only for localhost", uri)
		}
	}
	return nil
}

func decodeClient(row store.Client) (Client, error) {
	c := Client{ID: row.ID, secretHash: row.SecretHash}
	if err := json.Unmarshal([]byte(row.Options), &c.ClientOptions); err != nil {
		return c, fmt.Errorf("the stored client %q is damaged: %w", row.ID, err)
	}
	return c, nil
}

// GetClient returns a client, or store.ErrNotFound.
func GetClient(ctx context.Context, from store.Reader, id string) (Client, error) {
	row, err := from.Client(ctx, id)
	if err != nil {
		return Client{}, err
	}
	return decodeClient(row)
}

// EachClient visits all clients in order of id.
func EachClient(ctx context.Context, from store.Reader, visit func(Client) error) error {
	return from.EachClient(ctx, func(row store.Client) error {
		c, err := decodeClient(row)
		if err != nil {
			return err
		}
		return visit(c)
	})
}
