package protocol

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"net/http"
	"time"

	"tacit/protocol/internal/opaque"
	"tacit/protocol/internal/rounds"
	"tacit/protocol/internal/state"
	"tacit/protocol/internal/throttle"
	"tacit/protocol/internal/wire"
)

// A phase says which message a channel takes next.
type phase int

const (
	phaseOpen        phase = iota // a key, a proof's start, or an invitation
	phaseKeyRefused               // a proof's start
	phaseProving                  // rounds, then the proof's finish
	phaseProved                   // what Finish.Next carries
	phaseRegistering              // the new record
	phaseClosed
)

// channel is the IdP's end of a channel, as it is stored between messages.
type channel struct {
	Session       *wire.Session
	Login         string
	Purpose       Purpose
	Expires       time.Time
	Phase         phase
	NeedsPassword bool `json:",omitempty"`

	// User is who the helper claims to be, and Claim the stamp of the account
	// whose record the proof runs against. A fake record's is random, so that
	// hundreds of rounds take no longer to store for a user who exists.
	User  string `json:",omitempty"`
	Claim []byte `json:",omitempty"`

	// Account is set once a proof or an invitation has been accepted.
	Account *Account          `json:",omitempty"`
	Method  Method            `json:",omitempty"`
	KeyID   string            `json:",omitempty"`
	Charged []throttle.Bucket `json:",omitempty"`
	Rounds  *rounds.Party     `json:",omitempty"`
	Opaque  *opaque.Pending   `json:",omitempty"`
}

// An exchange is one message and its reply.
type exchange struct {
	*Server
	*channel
	cell    *state.Cell[channel]
	request *http.Request
	keys    *Keys
	space   state.Space
}

// run advances the channel exactly once for a message. Of several copies of
// one message, only the one that changes the stored channel has any effect or
// gets an encrypted reply, so no step is tried twice and no nonce is reused.
func (x *exchange) run(ctx context.Context, data []byte) ([]byte, wire.Code, error) {
	session := x.Session
	request, err := wire.Open[wire.Request](session, data)
	if err != nil {
		return nil, "", wire.Malformed
	}
	// A round touches nothing but the channel, so saving it below is claim enough.
	if request.Round == nil {
		if err := x.cell.Delete(ctx); err != nil {
			return nil, "", err
		}
	}
	reply, err := x.step(ctx, request)
	if err != nil {
		// A refusal ends the channel. It goes under the keys that the request
		// came in, since the helper may not share those of a failed proof.
		x.Session, x.Phase, reply = session, phaseClosed, x.refuse(err)
	}
	sealed, err := wire.Seal(x.Session, reply)
	if err != nil {
		return nil, "", err
	}
	if x.Phase == phaseClosed {
		return sealed, reply.Error, x.cell.Delete(ctx)
	}
	return sealed, reply.Error, x.cell.Save(ctx, x.Expires)
}

func (x *exchange) refuse(err error) *wire.Reply {
	if throttled, ok := errors.AsType[*ThrottledError](err); ok {
		return &wire.Reply{Error: wire.Throttled, RetryAfter: uint32(throttled.RetryAfter/time.Second) + 1}
	}
	return &wire.Reply{Error: x.codeFor(x.request, err)}
}

// spend counts an evaluation of the OPRF, each of which can test one password.
func (x *exchange) spend(ctx context.Context, accountID string, buckets ...throttle.Bucket) error {
	wait, err := throttle.Charge(ctx, x.space, buckets)
	if err != nil || wait <= 0 {
		return err
	}
	x.observe(ctx, EventThrottled, accountID)
	return &ThrottledError{wait}
}

// step is the whole order of the protocol: which message may come when, for which purpose.
func (x *exchange) step(ctx context.Context, r *wire.Request) (*wire.Reply, error) {
	proves := x.Purpose.signsIn() || x.Purpose == Change || x.Purpose == Rename
	switch {
	case !r.Single():
		return nil, wire.Malformed
	case r.Key != nil && x.Phase == phaseOpen && x.Purpose.signsIn():
		return x.signInByKey(ctx, r.Key)
	case r.CheckKey != nil && x.Phase == phaseOpen && x.Purpose == purposeDevice:
		return x.checkKey(ctx, r.CheckKey)
	case r.RevokeKey != nil && x.Phase == phaseOpen && x.Purpose == purposeDevice:
		return x.revokeKey(ctx, r.RevokeKey)
	case r.Call != nil && x.Phase == phaseOpen && x.Purpose == purposeDevice:
		return x.answer(ctx, r.Call)
	case r.Start != nil && (x.Phase == phaseOpen || x.Phase == phaseKeyRefused) && proves:
		return x.startProof(ctx, r.Start)
	case r.Round != nil && x.Phase == phaseProving && x.Rounds != nil && !x.Rounds.Done():
		return x.round(r.Round)
	case r.Finish != nil && x.Phase == phaseProving:
		return x.finishProof(ctx, r.Finish)
	case r.Device != nil && x.Phase == phaseProved && x.Purpose.signsIn():
		return x.grantNewKey(ctx, r.Device, nil)
	case r.Register != nil && x.Phase == phaseOpen && x.Purpose == Enrol,
		r.Register != nil && x.Phase == phaseProved && x.Purpose.setsRecord():
		return x.register(ctx, r.Register)
	case r.Upload != nil && x.Phase == phaseRegistering:
		return x.upload(ctx, r.Upload)
	}
	return nil, wire.OutOfOrder
}

func (x *exchange) observe(ctx context.Context, kind EventKind, accountID string) {
	x.config.Observe(ctx, Event{Kind: kind, AccountID: accountID, Address: x.request.RemoteAddr})
}

// grantNewKey passes the login and stages a device key, and a record if there is one.
func (x *exchange) grantNewKey(ctx context.Context, device *wire.Device, record []byte) (*wire.Reply, error) {
	if len(device.PublicKey) != ed25519.PublicKeySize || len(device.Label) > wire.MaxLabel {
		return nil, wire.Malformed
	}
	key := DeviceKey{
		ID: rand.Text(), Label: device.Label, PublicKey: device.PublicKey,
		Generation: x.Account.Generation, Expires: time.Now().Add(x.config.KeyLifetime).Truncate(time.Second),
	}
	if x.Purpose == Enrol || x.Purpose == Change {
		key.Generation++
	}
	return x.pass(ctx, Result{Account: *x.Account, Method: x.Method, KeyID: x.KeyID, NewKey: &key, NewRecord: record}, key)
}

// pass closes the login to every other channel and hands over its code.
func (x *exchange) pass(ctx context.Context, result Result, key DeviceKey) (*wire.Reply, error) {
	cell, err := loadOpenLogin(ctx, x.space, x.Login)
	if err != nil {
		return nil, err
	}
	l := &cell.Value
	if l.Login.User != "" && l.Account.ID != result.Account.ID {
		return nil, wire.WrongAccount
	}
	if l.Login.User != "" && !l.Account.same(result.Account) {
		return nil, wire.LoginGone
	}
	code := rand.Text()
	result.Login = l.Login
	l.Result, l.CodeHash = result, wire.Hash([]byte(code))
	if err := cell.Save(ctx, l.Expires); errors.Is(err, state.ErrConflict) {
		return nil, wire.LoginGone
	} else if err != nil {
		return nil, err
	}
	return x.grant(result.Account, key, code), nil
}

func (x *exchange) grant(account Account, key DeviceKey, code string) *wire.Reply {
	x.Phase = phaseClosed
	return &wire.Reply{Grant: &wire.Grant{User: account.Name, Code: code, KeyID: key.ID, KeyExpires: key.Expires.Unix()}}
}
