package protocol

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"time"

	"tacit/protocol/internal/wire"
)

// A Channel is an encrypted exchange with an IdP about one login. It is good
// for one try with a key and then one with a password; to try again, open
// another. It is not safe for concurrent use.
type Channel struct {
	client        *Client
	origin, login string
	offer         *wire.Offer
	session       *wire.Session
	renamed       map[string]string // the name that the helper knew → the one that the IdP gave
}

// Credentials are what a helper knows of an account.
type Credentials struct {
	User, Password string
	// Key is the device key, if there is one, even if it seems to have expired.
	Key *Key
	// Fingerprint and Proof are those of the Offer of an earlier success, and
	// empty before the first. A channel that differs from them is refused.
	Fingerprint string
	Proof       Proof
	// Progress, if set, is told how many of the rounds are done.
	Progress func(done, total int)
}

// A Key is the helper's half of a [DeviceKey].
type Key struct {
	ID string
	// Seed is the Ed25519 private key.
	Seed    []byte
	Expires time.Time
}

// A Grant is a login that the helper has passed.
type Grant struct {
	// User is the account's name, which may have changed.
	User string
	// Key is a new device key, or nil after a sign-in by key. It works only
	// once the browser has finished the login.
	Key *Key
	// ReturnURL is where to redirect the browser. It holds the one-time code,
	// and belongs in that redirect's Location only.
	ReturnURL string
}

// Offer says what the login is for.
func (ch *Channel) Offer() Offer {
	o := ch.offer
	return Offer{fingerprint(o.IdPKey), Purpose(o.Purpose), Service{o.Service, o.ServiceName}, o.User, o.NewUser, Proof(o.Proof)}
}

// Check says, without sending anything, whether the channel is fit for c:
// [ErrProofChanged], [ErrKeyChanged], [ErrRounds] or nil. Every method that
// takes Credentials begins with it.
func (ch *Channel) Check(c Credentials) error {
	switch proof := Proof(ch.offer.Proof); {
	case c.Proof != "" && c.Proof != proof:
		return ErrProofChanged
	case c.Fingerprint != "" && !ch.descendsFrom(c.Fingerprint):
		return ErrKeyChanged
	case proof == Rounds && max(ch.offer.MinRounds, helperMinRounds) > min(ch.offer.MaxRounds, helperMaxRounds):
		return ErrRounds
	}
	return nil
}

// descendsFrom reports whether the IdP's key is the pinned one or was endorsed, step by step, by it.
func (ch *Channel) descendsFrom(pinned string) bool {
	key := ch.offer.IdPKey
	for _, e := range ch.offer.Lineage {
		if fingerprint(key) == pinned || !e.Vouches(key) {
			break
		}
		key = e.Key
	}
	return fingerprint(key) == pinned
}

// call sends a request and reads the reply. A success switches the channel to
// the session next, which is the present one except when a proof ends.
func (ch *Channel) call(ctx context.Context, request *wire.Request, next *wire.Session) (*wire.Reply, error) {
	sealed, err := wire.Seal(ch.session, request)
	if err != nil {
		return nil, err
	}
	status, body, err := post(ctx, ch.client, ch.origin+MessagePath, &wire.Envelope{Channel: ch.offer.Channel, Data: sealed})
	if err != nil {
		return nil, err
	}
	var envelope wire.Envelope
	if json.Unmarshal(body, &envelope) != nil || envelope.Data == nil {
		return nil, clearRefusal(status, body)
	}
	if status == http.StatusOK {
		ch.session = next
	}
	reply, err := wire.Open[wire.Reply](ch.session, envelope.Data)
	if err != nil || (status == http.StatusOK) != (reply.Error == "") {
		return nil, errBadReply
	}
	return reply, refusal(reply)
}

// refusal reads an encrypted reply's error.
func refusal(reply *wire.Reply) error {
	switch reply.Error {
	case "":
		return nil
	case wire.ProofFailed:
		return ErrWrongPassword
	case wire.KeyUnknown, wire.KeyExpired, wire.BadSignature:
		return ErrKeyRefused
	case wire.LoginGone:
		return ErrLoginGone
	case wire.UnknownCall:
		return ErrNotFound
	case wire.WrongAccount:
		return ErrWrongAccount
	case wire.BadInvitation:
		return ErrInvitation
	case wire.NameTaken:
		return errors.New("the new user name belongs to another account; start again and choose a different one")
	case wire.BadRounds:
		return ErrRounds
	case wire.Throttled:
		return &ThrottledError{min(time.Duration(reply.RetryAfter)*time.Second, 24*time.Hour)}
	}
	return errors.New("the identity provider could not go on with the sign-in; try again")
}

// newDevice makes a device key and the message that registers it.
func (ch *Channel) newDevice() (seed []byte, device wire.Device) {
	seed = wire.Random(ed25519.SeedSize)
	return seed, wire.Device{PublicKey: ed25519.NewKeyFromSeed(seed).Public().(ed25519.PublicKey), Label: cut(ch.client.Device, wire.MaxLabel)}
}

// accept reads a grant. seed is that of the key it registered, if any.
func (ch *Channel) accept(reply *wire.Reply, seed []byte) (*Grant, error) {
	g := reply.Grant
	if g == nil || !isNormalName(g.User) || !validID(g.Code) || !validID(g.KeyID) || g.KeyExpires < 0 || g.KeyExpires > 1<<36 {
		return nil, errBadReply
	}
	grant := &Grant{User: g.User, ReturnURL: ch.origin + FinishPath + "?id=" + url.QueryEscape(ch.login) + "&code=" + g.Code}
	if seed != nil {
		grant.Key = &Key{g.KeyID, seed, time.Unix(g.KeyExpires, 0)}
	}
	return grant, nil
}
