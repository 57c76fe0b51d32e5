package control

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"slices"
	"strings"
	"time"

	"tacit/helper/internal/holder"
	"tacit/helper/internal/rpc"
)

// A Project is a key at an IdP, under which its members get short-lived certificates.
type Project struct {
	Name string `json:"name"`
	// Kind is "x509" or "ssh".
	Kind string `json:"kind"`
	// Lifetime is the longest that can be asked for, in seconds.
	Lifetime uint32 `json:"lifetime"`
}

// A Credential is a project's certificate that this user holds, with its key.
type Credential struct {
	IdP     string `json:"idp"`
	User    string `json:"user"`
	Project string `json:"project"`
	Kind    string `json:"kind"`
	// Serial is in decimal.
	Serial  string    `json:"serial"`
	Expires time.Time `json:"expires"`
	// Path is the file of an X.509 proxy. An SSH certificate is in ssh-agent.
	Path string `json:"path,omitempty"`
}

// An Applicant is the account in whose name credentials are asked for.
type Applicant struct {
	Account Account
	// SignIn sends the user's browser to address, when the IdP wants a sign-in
	// for the reason why. The call then waits for that, for up to 10 minutes.
	// If SignIn is nil, the call fails with [ErrSignIn].
	SignIn func(address string, why error) error
}

func apply[Out any](ctx context.Context, c *Client, a Applicant, path string, order rpc.Order) (Out, error) {
	order.Account = a.Account.ID
	out, why := call[Out](ctx, c, path, order)
	if !errors.Is(why, ErrSignIn) || a.SignIn == nil {
		return out, why
	}
	order.Browsing = time.Now()
	if err := a.SignIn(a.Account.IdP+rpc.CredentialSignIn, why); err != nil {
		return out, err
	}
	return call[Out](ctx, c, path, order)
}

// Projects asks an account's IdP which projects it is granted.
func (c *Client) Projects(ctx context.Context, a Applicant) ([]Project, error) {
	return apply[[]Project](ctx, c, a, rpc.Projects, rpc.Order{})
}

// GetCredential makes a key pair in this process, has it certified, and puts it
// where this process's X509_USER_PROXY or SSH_AUTH_SOCK says. The daemon asks
// the user nothing, so call it only at their own request. A lifetime of zero is
// the IdP's default; one that is too long is shortened.
func (c *Client) GetCredential(ctx context.Context, a Applicant, project string, lifetime time.Duration) (Credential, error) {
	order := rpc.Order{Project: strings.ToLower(strings.TrimSpace(project)), Lifetime: lifetime}
	if order.Project == "" {
		return Credential{}, errors.New("the project's name is empty")
	}
	found, err := apply[[]Project](ctx, c, a, rpc.Projects, order)
	if err != nil {
		return Credential{}, err
	}
	place, err := holder.For(found[0].Kind)
	if err != nil {
		return Credential{}, err
	}
	key, err := place.NewKey()
	if err != nil {
		return Credential{}, err
	}
	if order.PublicKey, err = x509.MarshalPKIXPublicKey(key.Public()); err != nil {
		return Credential{}, err
	}
	issued, err := apply[rpc.Issued](ctx, c, a, rpc.Issue, order)
	if err != nil {
		return Credential{}, err
	}
	held := holder.Credential{IdP: a.Account.IdP, User: a.Account.User, Project: order.Project}
	held, err = place.Put(held, key, issued.Certificate, issued.Lifetime)
	return Credential(held), err
}

// Credentials lists, by project, what [Client.GetCredential] has put where this
// process's environment says. Some may have expired. It needs no daemon. With
// an error it still gives those that it could find.
func Credentials() (list []Credential, err error) {
	for _, kind := range []string{holder.X509, holder.SSH} {
		var held []holder.Credential
		place, problem := holder.For(kind)
		if problem == nil {
			held, problem = place.List()
		}
		for _, c := range held {
			list = append(list, Credential(c))
		}
		err = errors.Join(err, problem)
	}
	slices.SortFunc(list, func(a, b Credential) int {
		return cmp.Or(cmp.Compare(a.Project, b.Project), cmp.Compare(a.IdP, b.IdP), cmp.Compare(a.User, b.User))
	})
	return list, err
}

// Destroy removes a credential from this computer. It needs no daemon.
func (c Credential) Destroy() error {
	place, err := holder.For(c.Kind)
	if err != nil {
		return err
	}
	return place.Remove(holder.Credential(c))
}
