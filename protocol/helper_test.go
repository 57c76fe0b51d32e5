package protocol

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	"tacit/protocol/internal/blind"
	"tacit/protocol/internal/opaque"
	"tacit/protocol/internal/rounds"
	"tacit/protocol/internal/wire"
)

// A testLogin is a login and the cookies of the browser that began it.
type testLogin struct {
	idp     *testIdP
	id      string
	cookies []*http.Cookie
}

func (p *testIdP) begin(l Login) testLogin {
	w := httptest.NewRecorder()
	id := must(p.Begin(w, httptest.NewRequest(http.MethodGet, "/", nil), l))
	return testLogin{p, id, []*http.Cookie{must(http.ParseSetCookie(w.Header().Get("Set-Cookie")))}}
}

func (p *testIdP) invite(user string) (testLogin, Invitation) {
	invitation := must(p.NewInvitation(p.t.Context()))
	return p.begin(Login{Purpose: Enrol, User: user, InvitationHash: invitation.Hash()}), must(ParseInvitation(invitation.Link("/invite")))
}

func (l testLogin) open() testChannel {
	return testChannel{must(l.idp.client.Open(l.idp.t.Context(), testOrigin, l.id)), l.idp.t}
}

// open gives a channel of a new sign-in.
func (p *testIdP) open() testChannel { return p.begin(Login{}).open() }

// visit is the browser's return from the helper.
func (l testLogin) visit(address string) (Result, error) {
	r := httptest.NewRequest(http.MethodGet, address, nil)
	for _, cookie := range l.cookies {
		r.AddCookie(cookie)
	}
	return l.idp.Finish(httptest.NewRecorder(), r)
}

// finish takes the browser through a login that must succeed, and commits it.
func (l testLogin) finish(grant *Grant, err error) Result {
	l.idp.t.Helper()
	wantErr(l.idp.t, err, nil)
	result, err := l.visit(grant.ReturnURL)
	wantErr(l.idp.t, err, nil)
	l.idp.commit(result)
	return result
}

// A testChannel can also send what no honest helper would.
type testChannel struct {
	*Channel
	t *testing.T
}

func (ch testChannel) byKey(c Credentials) (*Grant, error) {
	return ch.SignInWithKey(ch.t.Context(), c)
}

func (ch testChannel) byPassword(c Credentials) (*Grant, error) {
	return ch.SignInWithPassword(ch.t.Context(), c)
}

func (ch testChannel) send(r *wire.Request) (*wire.Reply, error) {
	return ch.call(ch.t.Context(), r, ch.session)
}

// seal gives the body of the next request without sending it.
func (ch testChannel) seal(r *wire.Request) []byte {
	return must(json.Marshal(wire.Envelope{Channel: ch.offer.Channel, Data: must(wire.Seal(ch.session, r))}))
}

func (ch testChannel) keyRequest(c Credentials) *wire.Request {
	return &wire.Request{Key: must(ch.proveKey(c, wire.UseSignIn))}
}

var someElement, someKE1 = must(blind.NewQuery([]byte("x"))).Blinded, must(opaque.StartLogin([]byte("x"))).KE1

const testRounds = 300

// start gives the first message of a proof, with a voucher if c has a key.
func (ch testChannel) start(c Credentials) *wire.Request {
	start := &wire.Start{User: c.User, Request: someKE1}
	if ch.Offer().Proof == Rounds {
		start.Request, start.Rounds = someElement, testRounds
	}
	start.Voucher, _ = ch.proveKey(c, wire.UseVoucher)
	return &wire.Request{Start: start}
}

// attempt begins a proof and abandons it.
func (ch testChannel) attempt(c Credentials) error { return errOf(ch.send(ch.start(c))) }

func someRound() *wire.Request {
	return &wire.Request{Round: &wire.Round{Challenge: wire.Random(rounds.ChallengeSize)}}
}

func (ch testChannel) someDevice() *wire.Request {
	_, device := ch.newDevice()
	return &wire.Request{Device: &device}
}

func someRegister(invitation Invitation) *wire.Request {
	return &wire.Request{Register: &wire.Register{Blinded: someElement, Invitation: invitation.secret}}
}

// aliceKey is what her password gives under Rounds. Tests that prove it directly need no Argon2.
var aliceKey = fixture.Records[Rounds][2:]

// play runs count rounds of a proof that has been started. It returns the
// helper's Party, its last bit, and how many of the IdP's bits were wrong.
// The helper answers truly throughout, except in round lie.
func (ch testChannel) play(user string, key []byte, count, lie int) (party *rounds.Party, bit uint8, wrong int) {
	party = rounds.New(key, ch.session.Transcript, user, testRounds)
	for i := range count {
		round := must(ch.send(&wire.Request{Round: &wire.Round{Bit: bit, Challenge: party.Challenge()}})).Round
		if round.Bit != party.Expected {
			wrong++
		}
		if bit = party.Answer(round.Challenge); i == lie {
			bit ^= 1
		}
	}
	return party, bit, wrong
}

const never = -1

func (ch testChannel) finishRounds(party *rounds.Party, bit uint8, next *wire.Request) (*wire.Reply, error) {
	proved := ch.session.Proved(party.MACs)
	return ch.call(ch.t.Context(), &wire.Request{Finish: &wire.Finish{Proof: []byte{bit}, Next: must(wire.Seal(proved, next))}}, proved)
}

// proveAlice is a whole proof by Rounds.
func (ch testChannel) proveAlice(c Credentials, next *wire.Request) (*wire.Reply, error) {
	if err := ch.attempt(c); err != nil {
		return nil, err
	}
	party, bit, _ := ch.play(c.User, aliceKey, testRounds, never)
	return ch.finishRounds(party, bit, next)
}

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }
