package rpc

import "time"

// The calls about project credentials. Each takes an Order.
const (
	Projects = "/v1/credential/list"
	Issue    = "/v1/credential/issue"
)

// CredentialSignIn is the path, at an IdP, of the sign-in that may have to come first.
const CredentialSignIn = "/credentials/signin"

// An Order asks an account's IdP about its projects, or about one.
type Order struct {
	Account   string        `json:"account"`
	Project   string        `json:"project,omitempty"`
	PublicKey []byte        `json:"public_key,omitempty"`
	Lifetime  time.Duration `json:"lifetime,omitempty"`
	// Browsing, if set, is when the user was sent to sign in. The daemon waits for that.
	Browsing time.Time `json:"browsing,omitzero"`
}

// Issued is the result of Issue. Lifetime is what was left by the IdP's clock.
type Issued struct {
	Certificate string        `json:"certificate"`
	Lifetime    time.Duration `json:"lifetime"`
}
