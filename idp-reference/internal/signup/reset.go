package signup

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
	"tacit/idp-reference/internal/web"
)

const resetWithin = time.Hour

func cleanReset(c claim) (claim, error) {
	email, err := mail.Address(c.Email)
	return claim{Email: email}, err
}

// sendReset does the same work for every address. Whether it has an account, and
// so gets the letter, is looked up apart from the request.
func (p *Pages) sendReset(ctx context.Context, req onetime.Request) error {
	letter, err := p.mailer.CodeLetter(ctx, req, "choose a new password")
	if err != nil {
		return err
	}
	p.mailer.QueueFor(letter, func(ctx context.Context) string {
		u, err := p.users.Store.UserByEmail(ctx, req.To)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			slog.Error("cannot look up an address for a reset", "error", err)
		}
		if err != nil || u.Disabled {
			return ""
		}
		return u.Email // not the typed one, which may only fold to it and belong to someone else
	})
	return nil
}

func (p *Pages) reset(r *http.Request, c claim) (users.Invitation, error) {
	invitation, err := p.users.InviteBack(r.Context(), c.Email, web.Address(r), resetWithin)
	if errors.Is(err, store.ErrNotFound) {
		err = onetime.Problem("The account has changed since the code was sent. Start again, or ask your administrator.")
	}
	return invitation, err
}
