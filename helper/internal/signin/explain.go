package signin

import (
	"context"
	"crypto/tls"
	"errors"

	"tacit/helper/internal/plain"
	"tacit/protocol"
	"tacit/vault"
)

var (
	errWrongPassword = errors.New("the user name or password is wrong; check both and try again")
	errUnverified    = errors.New("the saved user name or password is wrong, or this is not the real identity provider")
	errNotSaved      = errors.New("nothing was changed, because the new password could not be saved")
	errSavedPassword = errors.New("the saved password no longer works; if you changed it on another device, enter the new one")
	errOfferChanged  = errors.New("the site changed what it asks for in the middle of the sign-in")
	errEnrolAtNewKey = errors.New("this site's key is not the one that Tacit knows, and an invitation cannot replace it")
)

// explain puts an error into words for the prompt. An alarm is a sign of a false IdP.
func explain(err error) (problem string, alarm bool) {
	const stopped = " Tacit has stopped the sign-in."
	const setUpAnew = " If its operator confirms having set it up anew, run “tacit idp unpin” with its address, or remove its accounts from your keychain."
	switch {
	case errors.Is(err, protocol.ErrFalseIdP):
		return "This site could not prove that it is the identity provider at this address. It may be an impostor that passes messages on to the real one." + stopped, true
	case errors.Is(err, protocol.ErrRounds):
		return "This site asks for a number of proof rounds that Tacit does not accept, so it may not be trustworthy." + stopped, true
	case errors.Is(err, protocol.ErrProofChanged):
		return "This site asks for another kind of password proof than it did before, as an impostor would." + stopped + setUpAnew, true
	case errors.Is(err, errEnrolAtNewKey):
		return plain.Sentence(err) + stopped + setUpAnew, true
	case errors.Is(err, protocol.ErrKeyChanged), errors.Is(err, errOfferChanged):
		return plain.Sentence(err) + " It may be an impostor." + stopped, true
	case errors.Is(err, context.Canceled):
		return "Tacit was stopped. Start again from the service.", false
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return plain.Sentence(err) + " If your organisation has its own certificate authority, add it with “tacit idp trust”.", false
	}
	return plain.Sentence(err), false
}

// isFinal reports whether asking the user again would be of no use.
func isFinal(ctx context.Context, err error) bool {
	return isAlarm(err) || ctx.Err() != nil || errors.Is(err, protocol.ErrLoginGone) || errors.Is(err, vault.ErrClosed) || errors.Is(err, errNotSaved)
}

func isAlarm(err error) bool {
	_, alarm := explain(err)
	return alarm
}

func savedPasswordFailed(err error) bool {
	return errors.Is(err, errSavedPassword) || errors.Is(err, errUnverified)
}
