package protocol

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"strconv"

	"tacit/protocol/internal/rounds"
	"tacit/protocol/internal/throttle"
	"tacit/protocol/internal/wire"
)

func (x *exchange) startProof(ctx context.Context, start *wire.Start) (*wire.Reply, error) {
	if !isNormalName(start.User) {
		return nil, wire.Malformed
	}
	proof := x.config.Proof
	if proof == Rounds && (start.Rounds < uint32(x.config.MinRounds) || start.Rounds > uint32(x.config.MaxRounds)) {
		return nil, wire.BadRounds
	}
	cell, err := loadOpenLogin(ctx, x.space, x.Login)
	if err != nil {
		return nil, err
	}
	if fixed := cell.Value.Login.User; fixed != "" && fixed != start.User {
		return nil, wire.WrongAccount
	}
	account, err := x.accountNamed(ctx, start.User)
	if err != nil {
		return nil, err
	}
	if err := x.charge(ctx, start, account); err != nil {
		return nil, err
	}
	x.observe(ctx, EventAttempt, account.ID)

	record, genuine := x.keys.recordFor(proof, start.User, account)
	var response []byte
	if proof == Rounds {
		response, err = rounds.Evaluate(x.keys.stored.Seed, start.User, start.Request)
		x.Rounds = rounds.New(record, x.Session.Transcript, start.User, start.Rounds)
	} else {
		binding := opaqueBinding(x.Session.Transcript, x.config.Origin, start.User)
		response, x.Opaque, err = x.keys.opaque.Respond(start.User, record, start.Request, binding)
	}
	if err != nil {
		return nil, wire.Malformed
	}
	x.Phase, x.Method, x.User, x.Claim = phaseProving, Method(proof), start.User, wire.Random(sha256.Size)
	if stamp := account.stamp(); genuine {
		x.Claim = stamp
	}
	return &wire.Reply{Response: response}, nil
}

// accountNamed gives the zero Account if there is none.
func (x *exchange) accountNamed(ctx context.Context, name string) (Account, error) {
	account, err := x.config.Accounts.Account(ctx, name)
	if errors.Is(err, ErrNotFound) {
		return Account{}, nil
	}
	return account, err
}

// stamp names one generation of one account.
func (a Account) stamp() []byte {
	return wire.Hash(wire.Frame("account", []byte(a.ID), strconv.AppendInt(nil, a.Generation, 10)))
}

// charge counts the attempt as failed. The holder of one of the account's
// keys, even an expired one, draws on an allowance that strangers cannot reach.
func (x *exchange) charge(ctx context.Context, start *wire.Start, account Account) error {
	x.Charged = []throttle.Bucket{throttle.Address(x.request.RemoteAddr), throttle.Name(start.User)}
	if start.Voucher != nil {
		key, holder, err := x.heldKey(ctx, start.Voucher, wire.UseVoucher)
		if _, refused := errors.AsType[wire.Code](err); err != nil && !refused {
			return err
		}
		if err == nil && holder.same(account) {
			x.Charged, x.KeyID = []throttle.Bucket{throttle.Key(key.ID)}, key.ID
		}
	}
	return x.spend(ctx, account.ID, x.Charged...)
}

func (x *exchange) round(round *wire.Round) (*wire.Reply, error) {
	if round.Bit > 1 || len(round.Challenge) != rounds.ChallengeSize {
		return nil, wire.Malformed
	}
	if x.Rounds.Count > 0 { // the first round has nothing to answer
		x.Rounds.Check(round.Bit)
	}
	bit := x.Rounds.Answer(round.Challenge)
	return &wire.Reply{Round: &wire.Round{Bit: bit, Challenge: x.Rounds.Challenge()}}, nil
}

func (x *exchange) finishProof(ctx context.Context, finish *wire.Finish) (*wire.Reply, error) {
	var secret []byte
	var ok bool
	if x.Opaque != nil {
		secret, ok = x.Opaque.Finish(finish.Proof)
	} else if len(finish.Proof) == 1 {
		x.Rounds.Check(finish.Proof[0])
		secret, ok = x.Rounds.Secret()
	}
	if !ok {
		return nil, wire.ProofFailed
	}
	proved := x.Session.Proved(secret)
	next, err := wire.Open[wire.Request](proved, finish.Next)
	if err != nil {
		return nil, wire.ProofFailed
	}
	// A proof can take minutes, in which its password may have been reset.
	account, err := x.accountNamed(ctx, x.User)
	if err != nil {
		return nil, err
	}
	if account.Disabled || subtle.ConstantTimeCompare(account.stamp(), x.Claim) != 1 {
		return nil, wire.ProofFailed
	}
	x.Account = new(account.withoutRecord())
	if err := throttle.Succeed(ctx, x.space, x.Charged); err != nil {
		return nil, err
	}
	x.observe(ctx, EventPassed, x.Account.ID)
	x.Session, x.Phase, x.Rounds, x.Opaque, x.Charged = proved, phaseProved, nil, nil, nil
	return x.step(ctx, next)
}
