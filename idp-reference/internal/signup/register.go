package signup

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/users"
	"tacit/idp-reference/internal/web"
)

const enrolWithin = 24 * time.Hour

func (p *Pages) cleanRegistration(c claim) (claim, error) {
	email, err := mail.Address(c.Email)
	if err != nil {
		return c, err
	}
	profile, err := users.Profile{Name: c.Name}.Clean()
	if err != nil {
		return c, onetime.Problem("That cannot be a user name. Choose a short one, without spaces or emoji.")
	}
	// Services may take such a name for an address that was proved.
	if strings.Contains(profile.Name, "@") && !EqualButForCase(profile.Name, email) {
		return c, onetime.Problem("A user name may have an @ only if it is your own e-mail address.")
	}
	if err := p.config.CheckDomain(email); err != nil {
		return c, err
	}
	return claim{profile.Name, email}, nil
}

// EqualButForCase compares addresses or domains. Equal lengths keep out the
// letters beyond ASCII that fold to ASCII ones, such as ſ.
func EqualButForCase(a, b string) bool { return len(a) == len(b) && strings.EqualFold(a, b) }

// CheckDomain fails with an onetime.Problem unless the address is one that may register.
func (c Config) CheckDomain(email string) error {
	domain := email[strings.LastIndex(email, "@")+1:]
	allowed := func(d string) bool { return EqualButForCase(d, domain) }
	if len(c.Domains) > 0 && !slices.ContainsFunc(c.Domains, allowed) {
		return onetime.Problem("Use an e-mail address at " + strings.Join(c.Domains, " or ") + ".")
	}
	return nil
}

func (p *Pages) sendRegistration(ctx context.Context, req onetime.Request) error {
	return p.mailer.SendCode(ctx, req, "create an account")
}

// register must say when a name is not available. Each such answer uses up a
// code, so the limits on codes also bound how many names anyone can try.
func (p *Pages) register(r *http.Request, c claim) (users.Invitation, error) {
	invitation, err := p.users.Register(r.Context(), users.Profile{Name: c.Name, Email: c.Email}, web.Address(r), enrolWithin)
	switch {
	case errors.Is(err, users.ErrHasAccount):
		err = onetime.Problem("You already have an account with this address. Sign in with that one, or have its password reset.")
	case errors.Is(err, users.ErrNameUnavailable):
		err = onetime.Problem("That user name is not available. Choose another, and you will get a new code.")
	}
	return invitation, err
}
