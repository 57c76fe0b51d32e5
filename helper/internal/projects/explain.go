package projects

import (
	"errors"
	"fmt"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/plain"
	"tacit/protocol"
	"tacit/vault"
)

const signInFirst = "sign_in_first"

func who(a vault.Account) string { return plain.Line(a.User) + " at " + a.IdP }

func needsSignIn(why string) error { return &control.Error{Code: control.ErrSignIn.Code, Message: why} }

// refused puts a refusal into words of our own. None of the IdP's reach the user.
func refused(code string, a vault.Account, project string) error {
	switch code {
	case signInFirst:
		return needsSignIn("further factors are required of " + who(a))
	case "no_project":
		return fmt.Errorf("there is no project %q at %s; check the name, or ask its administrator whether it was removed", project, a.IdP)
	case "not_granted":
		return fmt.Errorf("the account %s is not granted the project %q; ask its administrator for the grant", who(a), project)
	case "project_expired":
		return fmt.Errorf("the certificate of the project %q has expired; ask the administrator of %s to renew it", project, a.IdP)
	case "no_factors":
		return fmt.Errorf("the project %q needs a further factor, and you have none; add one at %s/account", project, a.IdP)
	case "too_many":
		return fmt.Errorf("the account %s has asked for too many credentials; try again in an hour", who(a))
	}
	return fmt.Errorf("the identity provider at %s refused the request; update Tacit, or ask its administrator", a.IdP)
}

// keyRefused cannot be more exact: an IdP keeps a disabled account from looking different.
func keyRefused(a vault.Account) error {
	switch {
	case a.Key == nil:
		return needsSignIn("this device has no key for " + who(a) + " yet")
	case a.Key.Expires.Before(time.Now()):
		return needsSignIn("this device's key for " + who(a) + " has expired")
	}
	return needsSignIn("this device's key for " + who(a) + " was refused: it was revoked, the password has changed, or the account is disabled")
}

func explain(err error, a vault.Account) error {
	switch {
	case errors.Is(err, protocol.ErrNotFound):
		return fmt.Errorf("the identity provider at %s does not issue project credentials", a.IdP)
	case errors.Is(err, protocol.ErrKeyChanged), errors.Is(err, protocol.ErrProofChanged), errors.Is(err, protocol.ErrFalseIdP):
		return fmt.Errorf("the site at %s may be an impostor, so nothing was sent to it: %w; ask its operator", a.IdP, err)
	}
	return fmt.Errorf("cannot ask %s: %w", a.IdP, err)
}
