package control

import (
	"context"
	"time"

	"tacit/helper/internal/rpc"
)

// An Account is an entry of the keychain, without its secrets. Its texts are
// the user's, or an IdP's. An imported one may lack IdP or User.
type Account struct {
	ID    string `json:"id"`
	IdP   string `json:"idp"`
	User  string `json:"user"`
	Title string `json:"title,omitempty"`
	URL   string `json:"url,omitempty"`
	// Proof and Fingerprint are pinned, and empty before a first sign-in with Tacit.
	Proof       string `json:"proof,omitempty"`
	Fingerprint string `json:"fingerprint,omitempty"`
	Key         *Key   `json:"key,omitempty"`
	// Trusted lists the services that are approved without asking.
	Trusted []string `json:"trusted,omitempty"`
	// ManageURL is the IdP's account page, where a password change begins. It is set once Proof is.
	ManageURL string    `json:"manage_url,omitempty"`
	HasNotes  bool      `json:"has_notes,omitempty"`
	Modified  time.Time `json:"modified"`
}

// A Key is an account's device key.
type Key struct {
	ID      string    `json:"id"`
	Expires time.Time `json:"expires"`
}

// AccountFields are what a user may set. A nil field is left as it is.
type AccountFields struct {
	IdP      *string   `json:"idp,omitempty"`
	User     *string   `json:"user,omitempty"`
	Password *string   `json:"password,omitempty"`
	Title    *string   `json:"title,omitempty"`
	URL      *string   `json:"url,omitempty"`
	Notes    *string   `json:"notes,omitempty"`
	Trusted  *[]string `json:"trusted,omitempty"`
	// MasterPassword is needed to move a saved password to another IdP.
	MasterPassword string `json:"master_password,omitempty"`
}

// Secrets are what [Client.Reveal] shows.
type Secrets struct {
	Password string `json:"password"`
	// Unconfirmed are new passwords, oldest first, that may have taken effect.
	Unconfirmed []string `json:"unconfirmed,omitempty"`
	Notes       string   `json:"notes,omitempty"`
}

// Accounts lists the accounts by IdP, then user.
func (c *Client) Accounts(ctx context.Context) ([]Account, error) {
	return listing[Account](ctx, c, rpc.Accounts)
}

// AddAccount saves an account without contacting its IdP. It needs IdP, User and Password.
func (c *Client) AddAccount(ctx context.Context, fields AccountFields) (Account, error) {
	return call[Account](ctx, c, rpc.AddAccount, fields)
}

// EditAccount changes what the keychain holds, not what the IdP does.
func (c *Client) EditAccount(ctx context.Context, id string, fields AccountFields) (Account, error) {
	return call[Account](ctx, c, rpc.EditAccount, rpc.With[AccountFields]{ID: id, Value: fields})
}

// RemoveAccount erases an account, and revokes its key if the IdP can be reached.
func (c *Client) RemoveAccount(ctx context.Context, id string) error {
	return do(ctx, c, rpc.RemoveAccount, rpc.Item{ID: id})
}

// Reveal gives an account's secrets, for the master password.
func (c *Client) Reveal(ctx context.Context, id, masterPassword string) (Secrets, error) {
	return call[Secrets](ctx, c, rpc.Reveal, rpc.Item{ID: id, MasterPassword: masterPassword})
}

// RevokeKey erases an account's device key. told is false if the IdP could not
// be reached, so that it will list the key until it expires.
func (c *Client) RevokeKey(ctx context.Context, id string) (told bool, err error) {
	return call[bool](ctx, c, rpc.RevokeKey, rpc.Item{ID: id})
}

// A Provider is an IdP whose key is pinned, or that has a CA of its own.
type Provider struct {
	IdP         string `json:"idp"`
	Fingerprint string `json:"fingerprint,omitempty"`
	HasCA       bool   `json:"has_ca"`
}

// Providers lists the IdPs by origin.
func (c *Client) Providers(ctx context.Context) ([]Provider, error) {
	return call[[]Provider](ctx, c, rpc.Providers, rpc.None{})
}

// SetCA trusts the PEM certificates in ca for one IdP's HTTPS, beside the
// system's. An empty ca undoes that.
func (c *Client) SetCA(ctx context.Context, idp, ca string) error {
	return do(ctx, c, rpc.SetCA, rpc.Provider{IdP: idp, CA: ca})
}

// Unpin forgets an IdP's key and proof, and its accounts' device keys and
// standing approvals, as after the IdP was set up anew. Passwords stay.
func (c *Client) Unpin(ctx context.Context, idp string) error {
	return do(ctx, c, rpc.Unpin, rpc.Provider{IdP: idp})
}
