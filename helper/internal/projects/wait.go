package projects

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
	"tacit/helper/internal/plain"
	"tacit/helper/internal/rpc"
	"tacit/vault"
)

const (
	// patience is the life of a login at its IdP.
	patience = 10 * time.Minute
	retry    = time.Second
)

var errGaveUp = errors.New("the sign-in was not finished within 10 minutes; try again")

// ask makes a call, after the sign-in that the user is busy with, if there is one.
func (e *errand) ask(ctx context.Context, name string, r request) (a answer, err error) {
	within, cancel := e.open.Within(ctx)
	defer cancel()
	ctx, stop := context.WithTimeoutCause(within, patience, errGaveUp)
	defer stop()
	if e.Browsing.IsZero() {
		a, err = e.call(ctx, name, r)
	} else {
		a, err = e.callAfterSignIn(ctx, name, r)
	}
	switch {
	case e.open.Context().Err() != nil:
		return answer{}, control.ErrLocked
	case err != nil && ctx.Err() != nil:
		return answer{}, context.Cause(ctx)
	}
	return a, err
}

func (e *errand) callAfterSignIn(ctx context.Context, name string, r request) (a answer, err error) {
	var failure error
	err = e.Changed.Until(ctx, func() (over bool) {
		over, failure = e.signedIn()
		return over || failure != nil
	})
	if err := errors.Join(err, failure); err != nil {
		return a, err
	}
	// The helper's part is over. Only the IdP knows when the browser has passed the further factors.
	for {
		if a, err = e.call(ctx, name, r); !errors.Is(err, control.ErrSignIn) {
			return a, err
		}
		select {
		case <-ctx.Done():
			return a, err
		case <-time.After(retry):
		}
	}
}

// signedIn reads from the history how the sign-in went.
func (e *errand) signedIn() (bool, error) {
	account, err := e.account()
	if err != nil {
		return false, err
	}
	history, err := e.open.History()
	if err != nil {
		return false, err
	}
	history = slices.DeleteFunc(history, func(event vault.Event) bool {
		return event.Time.Before(e.Browsing) || event.IdP != account.IdP || event.Service != account.IdP+rpc.CredentialSignIn
	})
	wrongPassword := false
	for _, event := range history {
		switch outcome := control.Outcome(event.Outcome); {
		case outcome == control.OutcomeWrongPassword: // the prompt asks again
			wrongPassword = true
		case outcome == control.OutcomeSuccess && accounts.SameUser(event.User, account.User):
			return true, nil
		case outcome == control.OutcomeSuccess:
			return false, fmt.Errorf("you signed in as %s, but asked for a credential as %s; try again with one account", plain.Line(event.User), who(account))
		case wrongPassword:
			return false, fmt.Errorf("the account %s cannot sign in: the password is wrong, or the account has been disabled or removed; ask its administrator", who(account))
		case outcome == control.OutcomeDenied:
			return false, errors.New("the sign-in was denied, so no credential was issued")
		default:
			return false, errors.New("the sign-in failed, so no credential was issued; your browser says why")
		}
	}
	return false, nil
}
