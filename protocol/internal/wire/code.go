package wire

import "net/http"

// A Code is the IdP's reason for refusing a message.
type Code string

// The reasons for a refusal.
const (
	Malformed     Code = "malformed"
	TooLarge      Code = "too_large"
	Unsupported   Code = "unsupported"
	LoginGone     Code = "login_gone"
	ChannelGone   Code = "channel_gone"
	UnknownCall   Code = "unknown_call"
	OutOfOrder    Code = "out_of_order"
	WrongAccount  Code = "wrong_account"
	BadInvitation Code = "bad_invitation"
	NameTaken     Code = "name_taken"
	BadRounds     Code = "bad_rounds"
	ProofFailed   Code = "proof_failed"
	KeyUnknown    Code = "key_unknown"
	KeyExpired    Code = "key_expired"
	BadSignature  Code = "bad_signature"
	Throttled     Code = "throttled"
	Unavailable   Code = "unavailable"
)

// Error makes a Code the error of the step that it refuses.
func (c Code) Error() string { return string(c) }

// Status is the HTTP status that goes with c.
func (c Code) Status() int {
	switch c {
	case "":
		return http.StatusOK
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case LoginGone, ChannelGone, UnknownCall:
		return http.StatusNotFound
	case OutOfOrder:
		return http.StatusConflict
	case WrongAccount, BadInvitation, NameTaken:
		return http.StatusForbidden
	case BadRounds:
		return http.StatusNotAcceptable
	case ProofFailed, BadSignature:
		return http.StatusUnauthorized
	case KeyUnknown:
		return http.StatusFailedDependency
	case KeyExpired:
		return http.StatusGone
	case Throttled:
		return http.StatusTooManyRequests
	case Unavailable:
		return http.StatusServiceUnavailable
	default:
		return http.StatusBadRequest
	}
}
