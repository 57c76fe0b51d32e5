package factors

import (
	"context"
	"errors"
	"net/http"
	"time"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const (
	day = 24 * time.Hour

	errLocked problem = "There have been too many wrong answers, so this step is paused. Try again in 15 minutes, or tomorrow if it is still paused. A recovery code may get you in sooner."
	errUsed   problem = "That answer has been used already. Wait for a new code, or try again."
)

func statusOf(trouble problem) int {
	switch trouble {
	case errLocked:
		return http.StatusTooManyRequests
	case errUnavailable, errUpstreamDown:
		return http.StatusServiceUnavailable
	}
	return trouble.Status()
}

// tries bounds the wrong answers to the factor that is due. Short codes are
// counted by factor, so that a new sign-in brings no new guesses. Signatures
// cannot be guessed and are counted by attempt, so that someone who has the
// password cannot use up the owner's tries.
func (t *turn) tries(by store.FactorKind) []store.Allowance {
	switch by {
	case store.Passkey, store.Linked:
		return []store.Allowance{{Name: "answers in " + t.id, Max: 20, Period: attemptLifetime}}
	case store.RecoveryCode:
		return []store.Allowance{{Name: "recovery codes of " + t.user.ID, Max: 10, Period: 15 * time.Minute}}
	default:
		name := "answers to " + t.factor.ID
		return []store.Allowance{{Name: name, Max: 5, Period: 15 * time.Minute}, {Name: name, Max: 20, Period: day}}
	}
}

// judge counts a try as wrong before check looks at it, so that tries made at
// once cannot overrun the limit, and gives it back if check passes.
func (p *Pages) judge(r *http.Request, t *turn, by store.FactorKind, check func(context.Context) error) error {
	ctx, s := r.Context(), p.Core.Store
	event := store.Event{Action: "factor", User: t.user.Name, UserID: t.user.ID, Method: string(by), Address: web.Address(r)}
	if err := s.Spend(ctx, t.tries(by)...); errors.Is(err, store.ErrUsedUp) {
		event.Outcome = "throttled"
		p.Core.Audit.Note(event)
		p.warn(ctx, t)
		return errLocked
	} else if err != nil {
		return err
	}
	err := check(ctx)
	if _, wrong := errors.AsType[problem](err); wrong {
		event.Outcome = "failure"
		p.Core.Audit.Note(event)
	}
	if err != nil {
		return err
	}
	return s.Update(ctx, func(tx *store.Tx) error { return tx.Refund(ctx, t.tries(by)...) })
}

func (p *Pages) warn(ctx context.Context, t *turn) {
	if !t.adding() && p.Core.Store.Spend(ctx, store.Allowance{Name: "warnings to " + t.user.ID, Max: 1, Period: day}) == nil {
		p.notify(ctx, t.user, "Failed sign-ins", "Someone began to sign in as you, and then failed an extra step several times. They were not let in.")
	}
}

func (p *Pages) answer(w http.ResponseWriter, r *http.Request, t *turn, answer string) error {
	k, ok := p.kinds[t.factor.Kind]
	if !ok {
		return errUnavailable
	}
	err := p.judge(r, t, t.factor.Kind, func(ctx context.Context) error {
		if err := k.verify(ctx, t, answer); err != nil || t.adding() {
			return err
		}
		err := p.Core.Store.Update(ctx, func(tx *store.Tx) error { return tx.UseFactor(ctx, t.factor) })
		if errors.Is(err, store.ErrNotFound) {
			return errUsed
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case t.adding():
		return p.keep(w, r, t)
	}
	return p.advance(w, r, t, t.factor.Kind)
}
