package signin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
	"tacit/helper/internal/keychain"
	"tacit/helper/internal/memory"
	"tacit/helper/internal/passgen"
	"tacit/protocol"
	"tacit/vault"
)

func (c *conversation) enrol(ctx context.Context) (returnURL string, err error) {
	for problem := error(nil); ; {
		_, handed := c.flow.queue.invitation(c.flow.origin)
		answer, err := c.ask(ctx, control.Prompt{Step: control.StepEnrol, NeedsInvitation: !handed}, problem)
		if err != nil {
			return "", err
		}
		returnURL, problem = c.enrolWith(ctx, answer)
		if problem == nil || errors.Is(problem, protocol.ErrInvitation) || errors.Is(problem, protocol.ErrFalseIdP) {
			c.flow.queue.dropInvitation(c.flow.origin)
		}
		if problem == nil || isFinal(ctx, problem) {
			return returnURL, problem
		}
	}
}

func (c *conversation) enrolWith(ctx context.Context, answer control.Answer) (returnURL string, err error) {
	if answer.Invitation != "" {
		if err := c.flow.queue.Invite(answer.Invitation); err != nil {
			return "", err
		}
	}
	invitation, handed := c.flow.queue.invitation(c.flow.origin)
	if !handed && answer.Invitation != "" {
		return "", protocol.ErrInvitation
	} else if !handed {
		return "", errors.New("paste the invitation link that you were sent")
	}
	password, err := c.newPassword(answer)
	if err != nil {
		return "", err
	}
	ch, err := c.channel(ctx)
	if err != nil {
		return "", err
	}
	defer memory.AfterHash()
	c.method = protocol.Method(c.offer.Proof)
	account := vault.Account{IdP: c.flow.origin, User: c.offer.User}
	grant, err := ch.Enrol(ctx, accounts.Credentials(c.provider(), account, vault.Candidate{Password: password}), invitation)
	if err != nil {
		return "", err
	}
	return c.stage(account, grant, password, func(*vault.Account) {})
}

func (c *conversation) change(ctx context.Context) (returnURL string, err error) {
	needsPassword := len(c.usable()) == 0
	for problem := error(nil); ; {
		answer, err := c.ask(ctx, control.Prompt{Step: control.StepChange, NeedsPassword: needsPassword}, problem)
		if err != nil {
			return "", err
		}
		if returnURL, problem = c.changeWith(ctx, answer); problem == nil || isFinal(ctx, problem) {
			return returnURL, problem
		}
		needsPassword = needsPassword || savedPasswordFailed(problem)
	}
}

func (c *conversation) changeWith(ctx context.Context, answer control.Answer) (returnURL string, err error) {
	who, err := c.claimOf(control.Answer{Password: answer.Password})
	if err != nil {
		return "", err
	}
	renaming := c.offer.Purpose == protocol.Rename
	var password string
	if !renaming {
		if password, err = c.newPassword(answer); err != nil {
			return "", err
		}
	}
	grant, worked, err := c.byPassword(ctx, who, func(ch *protocol.Channel, ctx context.Context, old protocol.Credentials) (*protocol.Grant, error) {
		if renaming {
			password = old.Password
		}
		return ch.Change(ctx, old, password)
	})
	if err != nil {
		return "", err
	}
	return c.stage(who.account, grant, password, func(a *vault.Account) { accounts.Adopt(a, worked) })
}

func (c *conversation) newPassword(answer control.Answer) (string, error) {
	if answer.NewPassword == "" {
		return passgen.Generate(passgen.DefaultLength, false)
	}
	if err := keychain.CheckNewPassword(answer.NewPassword); err != nil {
		return "", err
	}
	// An IdP can guess at a password offline, so it must never be this one.
	if _, err := c.flow.queue.keychains.Authorize(answer.NewPassword); err == nil {
		return "", errors.New("that is your master password; choose another for this account")
	}
	return answer.NewPassword, protocol.CheckPassword(answer.NewPassword)
}

// stage saves a new password before it gives out the code that would put it
// into effect, so that no crash can leave the IdP with a password that the keychain lacks.
func (c *conversation) stage(account vault.Account, grant *protocol.Grant, password string, first func(*vault.Account)) (returnURL string, err error) {
	id, err := c.save(account, grant.User, false, func(a *vault.Account) {
		first(a)
		accounts.Propose(a, password, new(vault.DeviceKey(*grant.Key)))
	})
	if err != nil {
		return "", fmt.Errorf("%w: %w", errNotSaved, err)
	}
	if id == "" {
		return "", fmt.Errorf("%w: the account was removed from the keychain", errNotSaved)
	}
	q := c.flow.queue
	q.running.Go(func() { q.confirm(c.open, id, grant.Key.ID) })
	return grant.ReturnURL, nil
}

// confirm asks the IdP, ever less often, whether the key that came with a new
// password works, and then lets that password replace the old. If it never
// finds out, the next sign-in does.
func (q *Queue) confirm(open *keychain.Open, id, keyID string) {
	ctx, cancel := open.Within(q.ctx)
	defer cancel()
	candidate := func(a vault.Account) int {
		return slices.IndexFunc(a.Candidates, func(c vault.Candidate) bool { return c.Key != nil && c.Key.ID == keyID })
	}
	for pause := 250 * time.Millisecond; pause < lifetime; pause *= 2 {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		a, _ := open.Account(id)
		if candidate(a) < 0 {
			return
		}
		provider, _ := open.Provider(a.IdP)
		name, err := q.clients.For(provider).CheckKey(ctx, a.IdP, accounts.Credentials(provider, a, a.Candidates[candidate(a)]))
		if err != nil {
			continue
		}
		err = open.Update(func(tx *vault.Tx) (err error) {
			if a, _ := tx.Account(id); candidate(a) >= 0 {
				accounts.Adopt(&a, a.Candidates[candidate(a)])
				a.User = name
				_, err = tx.Put(a)
			}
			return err
		})
		if err == nil {
			return
		}
	}
}
