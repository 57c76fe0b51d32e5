package protocol

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"math/big"

	"tacit/protocol/internal/opaque"
	"tacit/protocol/internal/rounds"
	"tacit/protocol/internal/wire"
)

// The numbers of rounds that the helper accepts.
const helperMinRounds, helperMaxRounds = 200, 500

var errPurpose = errors.New("the login has another purpose")

// SignInWithPassword passes a SignIn or Confirm login by password proof, and
// registers a new device key. On success the helper should pin the Offer's
// Fingerprint and Proof.
func (ch *Channel) SignInWithPassword(ctx context.Context, c Credentials) (*Grant, error) {
	if !ch.Offer().Purpose.signsIn() {
		return nil, errPurpose
	}
	seed, device := ch.newDevice()
	reply, err := ch.prove(ctx, c, &wire.Request{Device: &device})
	if err != nil {
		return nil, err
	}
	return ch.accept(reply, seed)
}

// prove runs the password proof, and with its last message sends next under
// keys that only a holder of the record can derive.
func (ch *Channel) prove(ctx context.Context, c Credentials, next *wire.Request) (*wire.Reply, error) {
	if err := ch.Check(c); err != nil {
		return nil, err
	}
	user, err := NormalizeName(c.User)
	if err != nil {
		return nil, err
	}
	password, err := normalizePassword(c.Password)
	if err != nil {
		return nil, err
	}
	// No login lasts longer, and a false IdP could drag out each of 500 rounds.
	ctx, cancel := context.WithTimeout(ctx, loginLifetime)
	defer cancel()
	start := &wire.Start{User: cmp.Or(ch.renamed[user], user)}
	start.Voucher, _ = ch.proveKey(c, wire.UseVoucher) // an attempt needs none

	var outcome proofOutcome
	if Proof(ch.offer.Proof) == Rounds {
		outcome, err = ch.proveByRounds(ctx, start, password, c.Progress)
	} else {
		outcome, err = ch.proveByOpaque(ctx, start, password)
	}
	if err != nil {
		return nil, err
	}
	proved := ch.session.Proved(outcome.secret)
	sealed, err := wire.Seal(proved, next)
	if err != nil {
		return nil, err
	}
	reply, err := ch.call(ctx, &wire.Request{Finish: &wire.Finish{Proof: outcome.last, Next: sealed}}, proved)
	if !outcome.trusted {
		return nil, ErrWrongPassword
	}
	return reply, err
}

// A proofOutcome is a proof up to its last message.
type proofOutcome struct {
	last    []byte
	secret  []byte
	trusted bool // the IdP has shown that it holds the record
}

func (ch *Channel) proveByOpaque(ctx context.Context, start *wire.Start, password string) (proofOutcome, error) {
	login, err := opaque.StartLogin([]byte(password))
	if err != nil {
		return proofOutcome{}, err
	}
	start.Request = login.KE1
	reply, err := ch.call(ctx, &wire.Request{Start: start}, ch.session)
	if err != nil {
		return proofOutcome{}, err
	}
	ke3, secret, err := login.Finish(reply.Response, opaqueBinding(ch.session.Transcript, ch.origin, start.User))
	if errors.Is(err, opaque.ErrAuthentication) {
		return proofOutcome{}, ErrWrongPassword
	} else if err != nil {
		return proofOutcome{}, errBadReply
	}
	return proofOutcome{ke3, secret, true}, nil
}

// proveByRounds goes on to the end whatever the IdP answers, so that the IdP
// cannot tell which of its bits was the first wrong one.
func (ch *Channel) proveByRounds(ctx context.Context, start *wire.Start, password string, progress func(done, total int)) (proofOutcome, error) {
	low, high := max(ch.offer.MinRounds, helperMinRounds), min(ch.offer.MaxRounds, helperMaxRounds)
	drawn, err := rand.Int(rand.Reader, big.NewInt(int64(high-low+1)))
	if err != nil {
		return proofOutcome{}, err
	}
	query, err := rounds.NewQuery(ch.origin, start.User, password)
	if err != nil {
		return proofOutcome{}, err
	}
	start.Request, start.Rounds = query.Blinded, low+uint32(drawn.Int64())
	reply, err := ch.call(ctx, &wire.Request{Start: start}, ch.session)
	if err != nil {
		return proofOutcome{}, err
	}
	key, err := rounds.Key(query, reply.Response)
	if err != nil {
		return proofOutcome{}, errBadReply
	}

	party := rounds.New(key, ch.session.Transcript, start.User, start.Rounds)
	var bit uint8
	for done := range int(start.Rounds) {
		reply, err := ch.call(ctx, &wire.Request{Round: &wire.Round{Bit: bit, Challenge: party.Challenge()}}, ch.session)
		if err != nil {
			return proofOutcome{}, err
		}
		if reply.Round == nil || reply.Round.Bit > 1 || len(reply.Round.Challenge) != rounds.ChallengeSize {
			return proofOutcome{}, errBadReply
		}
		party.Check(reply.Round.Bit)
		bit = party.Answer(reply.Round.Challenge)
		if progress != nil {
			progress(done+1, int(start.Rounds))
		}
	}
	secret, trusted := party.Secret()
	return proofOutcome{[]byte{bit}, secret, trusted}, nil
}
