package protocol

import (
	"context"
	"errors"
	"time"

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
	account, err := x.config.Accounts.Account(ctx, start.User)
	if errors.Is(err, ErrNotFound) {
		account = Account{}
	} else if err != nil {
		return nil, err
	}

	if wait, err := x.charge(ctx, start, account); err != nil {
		return nil, err
	} else if wait > 0 {
		x.observe(ctx, EventThrottled, account.ID)
		x.Phase = phaseClosed
		return &wire.Reply{Error: wire.Throttled, RetryAfter: uint32(wait/time.Second) + 1}, nil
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
	if genuine {
		x.Account = new(account.withoutRecord())
	}
	x.Phase, x.Method = phaseProving, Method(proof)
	return &wire.Reply{Response: response}, nil
}

// charge counts the attempt as failed. The holder of one of the account's
// keys, even an expired one, draws on an allowance that strangers cannot reach.
func (x *exchange) charge(ctx context.Context, start *wire.Start, account Account) (time.Duration, error) {
	x.Charged = []throttle.Bucket{throttle.Address(x.request.RemoteAddr), throttle.Name(start.User)}
	if start.Voucher != nil {
		key, holder, err := x.heldKey(ctx, start.Voucher, wire.UseVoucher)
		if _, refused := errors.AsType[wire.Code](err); err != nil && !refused {
			return 0, err
		}
		if err == nil && holder.same(account) {
			x.Charged, x.KeyID = []throttle.Bucket{throttle.Key(key.ID)}, key.ID
		}
	}
	return throttle.Charge(ctx, x.space, x.Charged)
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
	if !ok || x.Account == nil {
		return nil, wire.ProofFailed
	}
	proved := x.Session.Proved(secret)
	next, err := wire.Open[wire.Request](proved, finish.Next)
	if err != nil {
		return nil, wire.ProofFailed
	}
	// A proof can take minutes, in which its password may have been reset.
	if err := x.checkCurrent(ctx, Result{Account: *x.Account}); errors.Is(err, ErrLoginGone) {
		return nil, wire.ProofFailed
	} else if err != nil {
		return nil, err
	}
	if err := throttle.Succeed(ctx, x.space, x.Charged); err != nil {
		return nil, err
	}
	x.observe(ctx, EventPassed, x.Account.ID)
	x.Session, x.Phase, x.Rounds, x.Opaque, x.Charged = proved, phaseProved, nil, nil, nil
	return x.step(ctx, next)
}
