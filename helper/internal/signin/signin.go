package signin

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
	"tacit/helper/internal/memory"
	"tacit/helper/internal/plain"
	"tacit/protocol"
	"tacit/vault"
)

// A claim is the account that the user chose, and the secrets to try for it.
type claim struct {
	account vault.Account // without an ID if it is not saved yet
	secrets []vault.Candidate
	typed   bool
}

func (c *conversation) signIn(ctx context.Context) (returnURL string, err error) {
	answer, approved := c.standingApproval()
	var problem error
	for needsPassword := false; ; approved = false {
		usable := c.usable()
		if !approved {
			question := control.Prompt{Step: control.StepApprove, Accounts: choices(usable)}
			if needsPassword || len(usable) == 0 {
				question.Step = control.StepPassword
			}
			if answer, err = c.ask(ctx, question, problem); err != nil {
				return "", err
			}
		}
		if returnURL, problem = c.signInAs(ctx, answer); problem == nil || isFinal(ctx, problem) {
			return returnURL, problem
		}
		needsPassword = needsPassword || answer.Password != "" || savedPasswordFailed(problem)
	}
}

// usable lists the saved accounts that could pass this login.
func (c *conversation) usable() []vault.Account {
	return slices.DeleteFunc(c.accounts(), func(a vault.Account) bool {
		name, err := protocol.NormalizeName(a.User)
		return err != nil || a.Password == "" || c.offer.User != "" && name != c.offer.User
	})
}

func choices(usable []vault.Account) (list []control.Choice) {
	for _, a := range usable {
		list = append(list, control.Choice{ID: a.ID, User: plain.Line(a.User)})
	}
	return list
}

// standingApproval finds a yes that the user has already given: while
// unlocking, or by "don't ask again".
func (c *conversation) standingApproval() (control.Answer, bool) {
	if !c.facts.Known || c.reverify || c.offer.Purpose != protocol.SignIn {
		return control.Answer{}, false
	}
	usable := c.usable()
	if c.approval != nil && (len(usable) == 1 || c.approval.User != "") {
		return *c.approval, true
	}
	for _, a := range usable {
		if slices.Contains(a.Trusted, c.offer.Service.ID) {
			return control.Answer{Account: a.ID}, true
		}
	}
	return control.Answer{}, false
}

// claimOf reads from an answer whom to sign in.
func (c *conversation) claimOf(answer control.Answer) (claim, error) {
	usable := c.usable()
	user := cmp.Or(answer.User, c.offer.User)
	var account vault.Account
	var saved bool
	switch i := slices.IndexFunc(usable, func(a vault.Account) bool { return a.ID == answer.Account }); {
	case i >= 0:
		account, saved = usable[i], true
	case answer.Account != "":
		return claim{}, errors.New("that account is no longer in the keychain; choose again")
	case user != "":
		name, err := protocol.NormalizeName(user)
		if err != nil {
			return claim{}, err
		}
		if account, saved = accounts.Find(c.accounts(), name); !saved {
			account = vault.Account{IdP: c.flow.origin, User: name}
		}
	case len(usable) == 1:
		account, saved = usable[0], true
	case len(usable) == 0:
		return claim{}, errors.New("enter your user name")
	default:
		return claim{}, errors.New("choose an account")
	}
	c.facts.User = plain.Line(account.User)
	switch {
	case answer.Password != "":
		return claim{account, []vault.Candidate{{Password: answer.Password}}, true}, nil
	case !saved || account.Password == "":
		return claim{}, errors.New("enter the password")
	}
	return claim{account, accounts.Secrets(account), false}, nil
}

func (c *conversation) signInAs(ctx context.Context, answer control.Answer) (returnURL string, err error) {
	who, err := c.claimOf(answer)
	if err != nil {
		return "", err
	}
	c.flow.show(working(c.facts))
	grant, worked, err := c.byKey(ctx, who)
	if errors.Is(err, protocol.ErrKeyRefused) {
		grant, worked, err = c.byPassword(ctx, who, (*protocol.Channel).SignInWithPassword)
	}
	if err != nil {
		return "", err
	}
	// A new key exists at the IdP only if the browser finishes. Until that is
	// known, the old one is what keeps strangers from locking this device out.
	var prior *vault.DeviceKey
	if grant.Key != nil {
		prior, worked.Key = worked.Key, new(vault.DeviceKey(*grant.Key))
	}
	_, err = c.save(who.account, grant.User, answer.Remember && c.offer.Purpose == protocol.SignIn, func(a *vault.Account) {
		// A sign-in by the account's own key says nothing new about its password.
		if grant.Key == nil && worked.Added.IsZero() {
			worked = vault.Candidate{Password: a.Password, Key: a.Key}
		}
		accounts.Adopt(a, worked)
		a.PriorKey = prior
	})
	if err != nil { // the next sign-in proves the password again
		slog.Error("signed in, but cannot save the account", "error", err)
	}
	return grant.ReturnURL, nil
}

// byKey tries the device keys, unless a typed password is to be proved or the IdP is to prove itself.
func (c *conversation) byKey(ctx context.Context, who claim) (*protocol.Grant, vault.Candidate, error) {
	var refused *protocol.Channel
	for _, secret := range who.secrets {
		if secret.Key == nil || who.typed || c.provider().Fingerprint == "" {
			continue
		}
		ch, err := c.channel(ctx)
		if err != nil {
			return nil, secret, err
		}
		c.method = protocol.ByKey
		grant, err := ch.SignInWithKey(ctx, accounts.Credentials(c.provider(), who.account, secret))
		if !errors.Is(err, protocol.ErrKeyRefused) {
			return grant, secret, err
		}
		refused = cmp.Or(refused, ch) // the first goes with the first password, and may have learnt a new name
	}
	if refused != nil {
		c.unused = refused // it takes no second key, but a password
	}
	return nil, vault.Candidate{}, protocol.ErrKeyRefused
}

// A prover is a step of the protocol that begins with a password proof.
type prover func(*protocol.Channel, context.Context, protocol.Credentials) (*protocol.Grant, error)

// byPassword tries each password, and says which one worked.
func (c *conversation) byPassword(ctx context.Context, who claim, prove prover) (*protocol.Grant, vault.Candidate, error) {
	defer memory.AfterHash()
	for _, secret := range who.secrets {
		if secret.Added.IsZero() {
			secret.Key = c.voucher(ctx, who.account)
		}
		ch, err := c.channel(ctx)
		if err != nil {
			return nil, secret, err
		}
		c.method = protocol.Method(c.offer.Proof)
		credentials := accounts.Credentials(c.provider(), who.account, secret)
		credentials.Progress = c.flow.progress
		if grant, err := prove(ch, ctx, credentials); !errors.Is(err, protocol.ErrWrongPassword) {
			return grant, secret, err
		}
	}
	c.record(control.OutcomeWrongPassword)
	switch {
	case c.provider().Fingerprint == "" && who.typed:
		return nil, vault.Candidate{}, protocol.ErrWrongPassword // which says that the IdP may be false
	case c.provider().Fingerprint == "":
		return nil, vault.Candidate{}, errUnverified
	case who.typed:
		return nil, vault.Candidate{}, errWrongPassword
	}
	return nil, vault.Candidate{}, errSavedPassword
}

// voucher picks, of an account's key and the one before, the one that the IdP holds.
func (c *conversation) voucher(ctx context.Context, a vault.Account) *vault.DeviceKey {
	if a.PriorKey == nil {
		return a.Key
	}
	provider := c.provider()
	_, err := c.flow.queue.clients.For(provider).CheckKey(ctx, a.IdP, accounts.Credentials(provider, a, vault.Candidate{Key: a.Key}))
	if errors.Is(err, protocol.ErrKeyRefused) {
		return a.PriorKey
	}
	return a.Key
}
