package control

// An Error is a refusal by the daemon. errors.Is matches it by Code.
type Error struct {
	// Code is that of one of the Err values, or empty.
	Code    string
	Message string
}

func (e *Error) Error() string { return e.Message }

// Is reports whether target is an Error of the same Code.
func (e *Error) Is(target error) bool {
	t, ok := target.(*Error)
	return ok && e.Code != "" && t.Code == e.Code
}

// The refusals that a client may want to act on.
var (
	ErrNotRunning  = &Error{"not-running", "the Tacit daemon is not running"}
	ErrNoKeychain  = &Error{"no-keychain", "there is no keychain yet"}
	ErrLocked      = &Error{"locked", "the keychain is locked"}
	ErrWrongSecret = &Error{"wrong-secret", "the master password is wrong; try again"}
	// ErrDamaged is returned only when [Client.Repair] has a copy to offer.
	ErrDamaged = &Error{"damaged", "the keychain file is damaged"}
	// ErrKeyring means that the system's keyring cannot be used; ask for the master password.
	ErrKeyring  = &Error{"keyring", "the system's keyring cannot be used"}
	ErrNotFound = &Error{"not-found", "it is no longer there"}
	// ErrStale means that the prompt has moved on since it was shown.
	ErrStale = &Error{"stale", "this sign-in has changed; look at it again"}
	// ErrSignIn means that an IdP wants a sign-in in the browser before it issues credentials.
	ErrSignIn = &Error{"sign-in", "a sign-in is needed first"}
	// ErrAppRunning means that another app is attached. It has been asked to show itself.
	ErrAppRunning = &Error{"app-running", "the Tacit app is already open"}
)
