package signin

import (
	"context"
	"errors"
	"slices"

	"tacit/helper/control"
	"tacit/helper/internal/keychain"
	"tacit/helper/internal/lookalike"
	"tacit/helper/internal/plain"
	"tacit/protocol"
	"tacit/vault"
)

// A conversation is a flow's dealings with its IdP while one keychain stays unlocked.
type conversation struct {
	flow     *Flow
	open     *keychain.Open
	approval *control.Answer // the user said yes while unlocking, before the service was known

	facts  control.Prompt // what every question shows
	offer  protocol.Offer
	unused *protocol.Channel
	// reverify is the user's choice to trust a new key if it can prove the password.
	reverify bool
	method   protocol.Method // the last one tried
}

// hold gives the address at which the browser finishes the login.
func (c *conversation) hold(ctx context.Context) (returnURL string, err error) {
	within, cancel := c.open.Within(ctx)
	defer cancel()
	returnURL, err = c.converse(within)

	// Failures that the user had no part in are left out, or any page could fill the history.
	switch {
	case err == nil:
		c.record(control.OutcomeSuccess)
	case errors.Is(context.Cause(ctx), errDenied):
		c.record(control.OutcomeDenied)
	case within.Err() != nil:
	case isAlarm(err) && (c.facts.Known || c.flow.wasAnswered()):
		c.record(control.OutcomeRefused)
	case c.flow.wasAnswered():
		c.record(control.OutcomeFailed)
	}
	return returnURL, err
}

func (c *conversation) converse(ctx context.Context) (returnURL string, err error) {
	provider, remembered := c.open.Provider(c.flow.origin)
	if c.facts.Known = provider.Fingerprint != ""; !c.facts.Known {
		c.approval, c.facts.LookAlike = nil, lookalike.Check(c.flow.origin, c.pinnedOrigins())
	}
	if remembered || len(c.accounts()) > 0 {
		c.flow.show(working(c.facts))
	} else if _, err := c.ask(ctx, control.Prompt{Step: control.StepContact}, nil); err != nil {
		return "", err
	}
	if err := c.connect(ctx); err != nil {
		return "", err
	}
	if err := c.vet(ctx); err != nil {
		return "", err
	}
	switch c.offer.Purpose {
	case protocol.Enrol:
		return c.enrol(ctx)
	case protocol.Change, protocol.Rename:
		return c.change(ctx)
	default:
		return c.signIn(ctx)
	}
}

func (c *conversation) pinnedOrigins() (origins []string) {
	for _, p := range c.open.Providers() {
		if p.Fingerprint != "" {
			origins = append(origins, p.Origin)
		}
	}
	return origins
}

func (c *conversation) accounts() []vault.Account { return c.open.AccountsAt(c.flow.origin) }

func (c *conversation) provider() vault.Provider {
	provider, _ := c.open.Provider(c.flow.origin)
	if c.reverify {
		provider.Fingerprint = ""
	}
	return provider
}

// ask puts a question, with the facts and what went wrong last.
func (c *conversation) ask(ctx context.Context, question control.Prompt, problem error) (control.Answer, error) {
	p := c.facts
	p.Step, p.Accounts, p.NeedsPassword, p.NeedsInvitation = question.Step, question.Accounts, question.NeedsPassword, question.NeedsInvitation
	p.Problem, p.Alarm = question.Problem, question.Alarm
	if problem != nil {
		p.Problem, p.Alarm = explain(problem)
	}
	return c.flow.ask(ctx, p)
}

// connect opens the first channel and learns what the login is for.
func (c *conversation) connect(ctx context.Context) (err error) {
	for {
		if c.unused, err = c.dial(ctx); err == nil {
			break
		}
		if isFinal(ctx, err) {
			return err
		}
		c.approval = nil
		if _, err := c.ask(ctx, control.Prompt{Step: control.StepRetry}, err); err != nil {
			return err
		}
	}
	o := c.unused.Offer()
	c.offer = o
	c.facts.Service, c.facts.ServiceName = plain.Line(o.Service.ID), plain.Line(o.Service.Name)
	c.facts.Purpose, c.facts.Fingerprint, c.facts.User, c.facts.NewUser = string(o.Purpose), o.Fingerprint, o.User, o.NewUser
	c.flow.show(working(c.facts))
	return nil
}

func (c *conversation) dial(ctx context.Context) (*protocol.Channel, error) {
	return c.flow.queue.clients.For(c.provider()).Open(ctx, c.flow.origin, c.flow.login)
}

// channel gives a channel for one attempt, about the same login as the user was shown.
func (c *conversation) channel(ctx context.Context) (ch *protocol.Channel, err error) {
	if ch, c.unused = c.unused, nil; ch != nil {
		return ch, nil
	}
	if ch, err = c.dial(ctx); err != nil {
		return nil, err
	}
	// The key may have been rotated. Each attempt checks it against the pin.
	if c.offer.Fingerprint = ch.Offer().Fingerprint; ch.Offer() != c.offer {
		return nil, errOfferChanged
	}
	return ch, nil
}

// vet stops at an IdP that is not as it was, before the user is asked for anything.
func (c *conversation) vet(ctx context.Context) error {
	// One pinned account speaks for the IdP, so that a false one gains nothing by asking for another.
	if slices.ContainsFunc(c.accounts(), func(a vault.Account) bool { return a.Proof != "" && a.Proof != string(c.offer.Proof) }) {
		return protocol.ErrProofChanged
	}
	if err := c.unused.Check(protocol.Credentials{}); err != nil {
		return err
	}
	err := c.unused.Check(protocol.Credentials{Fingerprint: c.provider().Fingerprint})
	if !errors.Is(err, protocol.ErrKeyChanged) {
		return err
	}
	if c.offer.Purpose == protocol.Enrol {
		return errEnrolAtNewKey
	}
	_, err = c.ask(ctx, control.Prompt{Step: control.StepKeyChanged, Alarm: true, Problem: "This site's key is not the one it had when you last signed in. " +
		"Someone may be posing as it. Go on only if its operator has told you of a new key; the site must then prove that it knows your password."}, nil)
	c.reverify, c.approval = true, nil
	return err
}

func (c *conversation) record(outcome control.Outcome) {
	if outcome != control.OutcomeDenied && !c.flow.wasAnswered() && !c.flow.queue.mayRecordUnasked() {
		return
	}
	c.open.Record(vault.Event{
		IdP: c.flow.origin, Service: c.facts.Service, ServiceName: c.facts.ServiceName, User: c.facts.User,
		Purpose: c.facts.Purpose, Method: string(c.method), Outcome: string(outcome),
	})
}
