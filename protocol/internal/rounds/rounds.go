// Package rounds is the password proof in which two sides trade challenges and
// answer each with a single bit.
package rounds

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"

	"tacit/protocol/internal/blind"
	"tacit/protocol/internal/wire"
)

// Sizes in bytes.
const (
	ChallengeSize = 16
	KeySize       = 64
)

// NewQuery blinds a password. With the bare password as HMAC key, every
// abandoned attempt would give a stranger a bit to test guesses against
// offline; through the OPRF an attempt is worth one guess. The origin in the
// input keeps one IdP from obtaining the key that another holds.
func NewQuery(origin, user, password string) (*blind.Query, error) {
	return blind.NewQuery(wire.Frame("rounds password", []byte(origin), []byte(user), []byte(password)))
}

// Evaluate answers a query under the user's own OPRF key, whether or not the user exists.
func Evaluate(seed []byte, user string, blinded []byte) ([]byte, error) {
	return blind.Evaluate(wire.Derive(seed, 32, "rounds oprf key", []byte(user)), "tacit/v1 rounds", blinded)
}

// Key gives the HMAC key, which is also the IdP's record.
func Key(query *blind.Query, evaluated []byte) ([]byte, error) {
	output, err := query.Output(evaluated)
	if err != nil {
		return nil, err
	}
	return blind.Stretch(output), nil
}

// A Party is one side of a proof. The helper sets the first challenge. The
// fields are exported for the IdP, which stores its Party between messages.
type Party struct {
	Key        []byte
	Challenges []byte // hash of the context and every challenge so far
	MACs       []byte // hash of every HMAC so far
	Count      uint32 // challenges so far, of both sides
	Rounds     uint32
	Expected   uint8
	Trust      int // 1 until the peer gives a wrong bit
}

// New begins a proof of the given number of rounds.
func New(key, transcript []byte, user string, rounds uint32) *Party {
	start := wire.Hash(wire.Frame("rounds start", transcript, []byte(user), wire.Numbers(rounds)))
	return &Party{Key: key, Challenges: start, MACs: start, Rounds: rounds, Trust: 1}
}

// absorb takes in the next challenge and gives its true answer.
func (p *Party) absorb(challenge []byte) uint8 {
	role := "rounds idp"
	if p.Count%2 == 1 {
		role = "rounds helper"
	}
	p.Challenges = wire.Hash(wire.Frame("rounds challenge", p.Challenges, challenge))
	h := hmac.New(sha256.New, p.Key)
	h.Write(wire.Frame(role, p.Challenges))
	mac := h.Sum(nil)
	p.MACs = wire.Hash(wire.Frame("rounds mac", p.MACs, mac))
	position := p.Count % 256
	p.Count++
	return mac[position/8] >> (7 - position%8) & 1
}

// Challenge makes this side's next challenge.
func (p *Party) Challenge() []byte {
	challenge := wire.Random(ChallengeSize)
	p.Expected = p.absorb(challenge)
	return challenge
}

// Check takes the peer's answer to this side's last challenge.
func (p *Party) Check(bit uint8) {
	p.Trust &= subtle.ConstantTimeByteEq(bit, p.Expected)
}

// Answer gives the bit for the peer's challenge, or a random bit once the peer
// has been wrong. Both are always computed, so time does not tell them apart.
func (p *Party) Answer(challenge []byte) uint8 {
	return uint8(subtle.ConstantTimeSelect(p.Trust, int(p.absorb(challenge)), int(wire.Random(1)[0]&1)))
}

// Done reports whether every challenge has been set.
func (p *Party) Done() bool { return p.Count >= 2*p.Rounds }

// Secret gives a key that depends on all the HMACs if the peer was right
// throughout. Otherwise it gives random bytes: anything sealed under the true
// secret would let a false IdP test passwords offline.
func (p *Party) Secret() (secret []byte, ok bool) {
	secret = wire.Random(sha256.Size)
	if !p.Done() {
		return secret, false
	}
	subtle.ConstantTimeCopy(p.Trust, secret, p.MACs)
	return secret, p.Trust == 1
}
