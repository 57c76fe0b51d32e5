// Package projects asks IdPs for project credentials with an account's device
// key. It sees public keys only: the private ones stay with the daemon's client.
package projects

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"regexp"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
	"tacit/helper/internal/keychain"
	"tacit/helper/internal/notify"
	"tacit/helper/internal/rpc"
	"tacit/protocol"
	"tacit/vault"
)

// maxProjects ends a list that an IdP would go on with for ever.
const maxProjects = 10_000

var (
	namePattern  = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)
	errBadAnswer = errors.New("the identity provider's answer makes no sense; update Tacit, or tell its operator")
)

// A Desk takes the orders of the daemon's clients.
type Desk struct {
	Keychains *keychain.Manager
	Clients   *accounts.Clients
	Changed   *notify.Signal
}

// request and answer are as docs/credentials.md gives them. Lifetimes are in seconds.
type request struct {
	After     string `json:"after,omitempty"`
	Project   string `json:"project,omitempty"`
	PublicKey []byte `json:"public_key,omitempty"`
	Lifetime  uint32 `json:"lifetime,omitempty"`
}

type answer struct {
	Projects    []control.Project `json:"projects"`
	More        bool              `json:"more"`
	Certificate string            `json:"certificate"`
	Lifetime    uint32            `json:"lifetime"`
	Refusal     string            `json:"refusal"`
}

// An errand is one order, carried out while one keychain stays unlocked.
type errand struct {
	Desk
	rpc.Order
	open *keychain.Open
}

func (d Desk) begin(o rpc.Order) (*errand, error) {
	open, err := d.Keychains.Current()
	return &errand{d, o, open}, err
}

// Projects lists an account's projects. If the order names one, it gives that one, or why it cannot be had.
func (d Desk) Projects(ctx context.Context, o rpc.Order) ([]control.Project, error) {
	e, err := d.begin(o)
	if err != nil {
		return nil, err
	}
	name, r := "credential/list", request{Project: o.Project}
	if o.Project != "" {
		name = "credential/describe"
	}
	list := []control.Project{}
	for {
		a, err := e.ask(ctx, name, r)
		if err != nil {
			return nil, err
		}
		for _, p := range a.Projects {
			if !namePattern.MatchString(p.Name) || !namePattern.MatchString(p.Kind) || p.Name <= r.After || len(list) == maxProjects {
				return nil, errBadAnswer
			}
			list, r.After = append(list, p), p.Name
		}
		if o.Project != "" && (len(list) != 1 || list[0].Name != o.Project) {
			return nil, errBadAnswer
		}
		if !a.More || len(a.Projects) == 0 {
			return list, nil
		}
	}
}

// Issue has the order's public key certified, and notes that in the history.
func (d Desk) Issue(ctx context.Context, o rpc.Order) (rpc.Issued, error) {
	e, err := d.begin(o)
	if err != nil {
		return rpc.Issued{}, err
	}
	seconds := uint32(min(max(math.Ceil(o.Lifetime.Seconds()), 0), math.MaxUint32))
	a, err := e.ask(ctx, "credential/issue", request{Project: o.Project, PublicKey: o.PublicKey, Lifetime: seconds})
	if err != nil {
		return rpc.Issued{}, err
	}
	e.record(control.OutcomeSuccess)
	return rpc.Issued{Certificate: a.Certificate, Lifetime: time.Duration(a.Lifetime) * time.Second}, nil
}

func (e *errand) record(outcome control.Outcome) {
	if account, found := e.open.Account(e.Account); found && namePattern.MatchString(e.Project) {
		e.open.Record(vault.Event{
			IdP: account.IdP, User: account.User, Service: e.Project,
			Purpose: "credential", Method: string(protocol.ByKey), Outcome: string(outcome),
		})
	}
}

// account is read anew each time, as a sign-in gives it a new key.
func (e *errand) account() (vault.Account, error) {
	a, found := e.open.Account(e.Account)
	if !found {
		return a, &control.Error{Code: control.ErrNotFound.Code, Message: "that account is no longer in the keychain"}
	}
	if origin, err := protocol.CanonicalOrigin(a.IdP); err != nil || origin != a.IdP || a.User == "" {
		return a, errors.New("this account lacks a user name or the address of a Tacit identity provider; edit it, or choose another")
	}
	return a, nil
}

// call tries each key that may be the account's present one.
func (e *errand) call(ctx context.Context, name string, r request) (a answer, err error) {
	account, err := e.account()
	if err != nil {
		return a, err
	}
	body, err := json.Marshal(r)
	if err != nil {
		return a, err
	}
	provider, _ := e.open.Provider(account.IdP)
	for _, secret := range accounts.Secrets(account) {
		if secret.Key == nil {
			continue
		}
		reply, err := e.Clients.For(provider).Call(ctx, account.IdP, accounts.Credentials(provider, account, secret), name, body)
		switch {
		case errors.Is(err, protocol.ErrKeyRefused):
			continue
		case err != nil:
			return a, explain(err, account)
		case json.Unmarshal(reply, &a) != nil:
			return a, errBadAnswer
		case a.Refusal == "":
			return a, nil
		case a.Refusal != signInFirst:
			e.record(control.OutcomeFailed)
		}
		return a, refused(a.Refusal, account, r.Project)
	}
	return a, keyRefused(account)
}
