package protocol

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"time"

	"tacit/protocol/internal/state"
	"tacit/protocol/internal/throttle"
)

// An Account is a user as the IdP stores them.
type Account struct {
	// ID never changes and is never reused.
	ID string
	// Name is in the form that [NormalizeName] gives.
	Name string
	// Generation rises with every password change, reset or disabling, which
	// voids the logins and device keys of the generation before.
	Generation int64
	// Record is from [Server.NewRecord] or [Result].NewRecord; nil until then.
	Record   []byte
	Disabled bool
}

// A DeviceKey lets one helper sign in to one account without the password.
type DeviceKey struct {
	ID string
	// Label is what the helper calls its device. It is the user's text.
	Label      string
	PublicKey  ed25519.PublicKey
	Generation int64
	Expires    time.Time
}

// Accounts is the IdP's lasting storage. Look-ups return [ErrNotFound] for what is not there.
// Neither it nor [State] will gain a method: what later releases need goes into [Config].
type Accounts interface {
	// Account finds an account by its normalised name.
	Account(ctx context.Context, name string) (Account, error)
	// DeviceKey finds a key and its owner. It should find expired keys too for
	// some months, as they keep strangers from locking their holder out.
	DeviceKey(ctx context.Context, id string) (DeviceKey, Account, error)
	// RevokeKey removes a key, at its holder's request.
	RevokeKey(ctx context.Context, id string) error
}

// State holds logins, channels and counts of failures, for minutes to hours.
// The replicas of an IdP share one. Keys have the form "kind:name" and at most
// 64 bytes; names are blinded and values encrypted. It may lose a value, but
// must never go back to an earlier one: leave it out of backups.
type State interface {
	// Get returns nil if the key is absent or has expired.
	Get(ctx context.Context, key string) ([]byte, error)
	// Swap atomically replaces old by value, and reports false if the key does
	// not hold old. On either side nil means absent, which includes expired.
	Swap(ctx context.Context, key string, old, value []byte, expires time.Time) (bool, error)
}

// An EventKind says what an [Event] reports.
type EventKind string

const (
	// EventAttempt is the start of a password proof. A helper that finds its
	// password wrong may never say so: an attempt has failed unless EventPassed follows.
	EventAttempt EventKind = "attempt"
	// EventPassed is a password proof that succeeded.
	EventPassed EventKind = "passed"
	// EventThrottled is a password proof or a new record that was refused unheard.
	EventThrottled EventKind = "throttled"
	// EventKeyRefused is a device key that was unknown, expired or wrongly used.
	EventKeyRefused EventKind = "key-refused"
	// EventError is a failure of Keys, Accounts, State or Answer.
	EventError EventKind = "error"
)

// An Event is for the IdP's audit log and metrics.
type Event struct {
	Kind EventKind
	// AccountID is empty if there is no such account. The name that was tried
	// is left out, since people type passwords into name fields.
	AccountID string
	// Address is the request's RemoteAddr.
	Address string
	// Err is set for EventError.
	Err error
}

// Config describes an IdP.
type Config struct {
	// Origin is the IdP's address as browsers see it. Records are bound to it.
	Origin string
	// Proof is Opaque unless set.
	Proof Proof
	// Keys returns the current keys. It is called for every request.
	Keys     func(context.Context) (*Keys, error)
	Accounts Accounts
	// State is nil for an IdP of one process, which then uses bounded memory.
	State State
	// KeyLifetime is that of new device keys: 7 days unless set.
	KeyLifetime time.Duration
	// MinRounds and MaxRounds bound the Rounds proof: 300 and 1000 unless set.
	MinRounds, MaxRounds int
	// Observe, if set, is called during the request that causes an event. It
	// should take as long without an AccountID as with one.
	Observe func(context.Context, Event)
	// Answer, if set, answers [Client.Call] with at most 32 KiB. It returns
	// [ErrNotFound] for a name that it does not know. Any other error is the
	// IdP's own failure, and the helper is told no more: put refusals in the answer.
	Answer func(context.Context, Call) ([]byte, error)
}

const (
	loginLifetime = 10 * time.Minute
	memoryPerKind = 32 << 20
	// A stranger passes N rounds by luck once in 2^N tries.
	fewestRounds, mostRounds = 128, 10000
)

// A Server is the IdP's side of the protocol. It throttles password attempts
// by each request's RemoteAddr, which an IdP behind a proxy must set to the client's.
type Server struct {
	config Config
	shares *throttle.Shares // of the room for logins
}

// NewServer checks config and fills in its defaults.
func NewServer(config Config) (*Server, error) {
	var err error
	if config.Origin, err = CanonicalOrigin(config.Origin); err != nil {
		return nil, err
	}
	config.Proof = cmp.Or(config.Proof, Opaque)
	config.KeyLifetime = cmp.Or(config.KeyLifetime, 7*24*time.Hour)
	config.MinRounds, config.MaxRounds = cmp.Or(config.MinRounds, 300), cmp.Or(config.MaxRounds, 1000)
	switch {
	case config.Proof != Opaque && config.Proof != Rounds:
		return nil, fmt.Errorf("unknown proof %q; use %q or %q", config.Proof, Opaque, Rounds)
	case config.Keys == nil || config.Accounts == nil:
		return nil, errors.New("protocol.Config needs Keys and Accounts")
	case config.KeyLifetime < 0:
		return nil, errors.New("the lifetime of device keys must be positive")
	case config.MinRounds < fewestRounds || config.MaxRounds < config.MinRounds || config.MaxRounds > mostRounds:
		return nil, fmt.Errorf("the range of rounds must rise, and lie within %d to %d", fewestRounds, mostRounds)
	}
	if config.State == nil {
		config.State = state.NewMemory(memoryPerKind)
	}
	if config.Observe == nil {
		config.Observe = func(context.Context, Event) {}
	}
	return &Server{config, throttle.NewShares(loginShare, loginLifetime)}, nil
}

// space gives the current keys, and State as seen through them.
func (s *Server) space(ctx context.Context) (*Keys, state.Space, error) {
	keys, err := s.config.Keys(ctx)
	if err != nil {
		return nil, state.Space{}, err
	}
	return keys, state.Space{Store: s.config.State, Sealer: keys.sealer}, nil
}
