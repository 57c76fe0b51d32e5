// Package protocol is both sides of the exchange between a Tacit helper and an
// identity provider (IdP), as docs/protocol.md specifies it.
//
// An IdP embeds a [Server]. It opens a login with [Server.Begin], sends the
// browser to [Server.HelperLink], serves the helper at [HelloPath] and
// [MessagePath], and learns who signed in from [Server.Finish] when the browser
// comes back to [FinishPath].
//
// A helper uses a [Client] to open a [Channel] and prove a password or a device key.
package protocol

import (
	"errors"
	"fmt"
	"time"
)

// The paths that every IdP serves on its origin.
const (
	HelloPath   = "/tacit/hello"
	MessagePath = "/tacit/message"
	FinishPath  = "/tacit/finish"
)

// DefaultHelperURL is where a browser finds its user's helper.
const DefaultHelperURL = "http://tacit.localhost:21080"

// A Proof is a way to prove a password.
type Proof string

const (
	// Opaque is RFC 9807. Its records sign nobody in.
	Opaque Proof = "opaque"
	// Rounds trades one bit at a time over hundreds of round trips. Its
	// records are enough to sign in at the IdP that holds them.
	Rounds Proof = "rounds"
)

// A Purpose says what a login is for.
type Purpose string

const (
	// SignIn signs the user in to a service.
	SignIn Purpose = "sign-in"
	// Confirm is a sign-in that the user must approve now, even for a service
	// that they otherwise let through.
	Confirm Purpose = "confirm"
	// Enrol sets a first or forgotten password, by invitation.
	Enrol Purpose = "enrol"
	// Change sets a new password after a proof of the old one.
	Change Purpose = "change"
	// Rename gives the account a new name after a proof of its password.
	Rename Purpose = "rename"

	// purposeDevice is that of a channel without a login.
	purposeDevice Purpose = "device"
)

func (p Purpose) signsIn() bool    { return p == SignIn || p == Confirm }
func (p Purpose) setsRecord() bool { return p == Enrol || p == Change || p == Rename }

// A Method says how a login was passed.
type Method string

// The methods.
const (
	ByOpaque     Method = "opaque"
	ByRounds     Method = "rounds"
	ByKey        Method = "key"
	ByInvitation Method = "invitation"
)

// A Service is what the user signs in to. Helpers remember approvals by ID (at
// most 1024 bytes) and show Name (cut to 256).
type Service struct {
	ID, Name string
}

// Errors of both sides.
var (
	// ErrNotFound is what [Accounts] returns for something that it does not
	// have, and [Client.Call] for a name that the IdP does not know.
	ErrNotFound = errors.New("not found")
	// ErrLoginGone means that a login expired, was used, or never existed.
	ErrLoginGone = errors.New("this sign-in has expired or is already over; start again from the service")
)

// Errors of [Server.Finish].
var (
	// ErrDenied means that the user refused the login in their helper.
	ErrDenied = errors.New("the sign-in was denied")
	// ErrWrongBrowser means that the browser is not the one that began the login.
	ErrWrongBrowser = errors.New("this sign-in was begun in another browser; start again from the service")
)

// Errors of a [Channel].
var (
	// ErrWrongPassword means that a password proof failed. Nothing tells an
	// unknown user, a wrong password and a false IdP apart.
	ErrWrongPassword = errors.New("the user name or password is wrong, or this is not the real identity provider")
	// ErrKeyRefused means that the IdP does not know a device key, or that it has expired.
	ErrKeyRefused = errors.New("the identity provider no longer accepts this device's key")
	// ErrFalseIdP means that the answer was made for another origin, or altered.
	ErrFalseIdP = errors.New("the site could not prove that it is the identity provider at this address")
	// ErrKeyChanged means that the IdP's key is neither the pinned one nor its successor.
	ErrKeyChanged = errors.New("the identity provider's key is not the one it had before")
	// ErrProofChanged means that the IdP offers another proof than the pinned one.
	ErrProofChanged = errors.New("the identity provider asks for another kind of password proof than before")
	// ErrRounds means that the IdP and the helper allow no common number of rounds.
	ErrRounds = errors.New("the identity provider asks for a number of rounds that Tacit does not accept")
	// ErrWrongAccount means that the login is for another account.
	ErrWrongAccount = errors.New("this sign-in is for another account")
	// ErrInvitation means that an invitation is not the one for this login.
	ErrInvitation = errors.New("this is not the invitation for this account; use the newest link that you were sent")
)

// A ThrottledError means that the IdP takes no password attempt for now.
type ThrottledError struct {
	RetryAfter time.Duration
}

func (e *ThrottledError) Error() string {
	return fmt.Sprintf("too many failed attempts; try again in %v", e.RetryAfter)
}
