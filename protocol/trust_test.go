package protocol

import (
	"crypto/ed25519"
	"fmt"
	"slices"
	"strings"
	"testing"

	"tacit/protocol/internal/rounds"
	"tacit/protocol/internal/wire"
)

func TestRelayIsRefused(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		// The test transport takes every host to the one IdP, as a relay would.
		wantErr(t, errOf(p.client.Open(t.Context(), "https://relay.example", p.begin(Login{}).id)), ErrFalseIdP)
	})
}

// This relay ends the helper's channel under a key of its own, at the IdP's
// very origin, and passes the proof on through a second channel.
func TestProofCannotBeCarriedToAnotherChannel(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		upstream := p.open()
		onlooker, wrong := rounds.New(aliceKey, upstream.session.Transcript, "alice", testRounds), 0
		ch := scripted(t, func(o *wire.Offer) { o.Proof = string(p.config.Proof) }, func(_ *wire.Session, r *wire.Request) *wire.Reply {
			if r.Finish != nil && p.config.Proof == Opaque {
				t.Error("the helper accepted an answer made for another channel")
			}
			reply, _ := upstream.send(r)
			if r.Round != nil {
				if onlooker.Count > 0 && r.Round.Bit != onlooker.Expected {
					wrong++
				}
				onlooker.Answer(r.Round.Challenge)
				onlooker.Expected = onlooker.Answer(reply.Round.Challenge)
			}
			return reply
		})
		wantErr(t, errOf(ch.byPassword(alice)), ErrWrongPassword)
		if p.config.Proof == Rounds && !looksRandom(wrong) {
			t.Errorf("only %d of the helper's bits were wrong for the other channel", wrong)
		}
		if p.count(EventAttempt) != 1 || p.count(EventPassed) != 0 {
			t.Errorf("events %+v", p.events)
		}
	})
}

func TestFalseIdP(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		pinned := p.device("a")
		p.keys = GenerateKeys()
		ch := p.open()
		wantErr(t, errOf(ch.byKey(pinned)), ErrKeyChanged)
		wantErr(t, errOf(ch.byPassword(pinned)), ErrKeyChanged)
		wantErr(t, errOf(p.begin(Login{Purpose: Change, User: "alice"}).open().Change(t.Context(), pinned, "x")), ErrKeyChanged)
		wantErr(t, p.client.RevokeKey(t.Context(), testOrigin, pinned), ErrKeyChanged)
		pinned.Fingerprint = ""
		wantErr(t, errOf(ch.byKey(pinned)), ErrKeyRefused)
		if slices.ContainsFunc(p.trips, trip.encrypted) {
			t.Error("the helper sent more than hellos")
		}
		wantErr(t, errOf(ch.byPassword(pinned)), ErrWrongPassword)
	})
}

func TestPinnedProof(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		c := p.device("a")
		c.Proof = Opaque
		wantErr(t, errOf(p.open().byPassword(c)), ErrProofChanged)
		wantErr(t, errOf(p.open().byKey(c)), ErrProofChanged)
	})
}

func TestSuccessorKeys(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		first, c := p.keys, p.device("a")
		for range wire.MaxLineage {
			p.keys = must(ParseKeys(p.keys.Rotate().Bytes()))
		}
		wantErr(t, errOf(p.open().byKey(c)), nil)
		wantErr(t, errOf(p.open().byPassword(c)), nil)
		p.keys = p.keys.Rotate()
		wantErr(t, errOf(p.open().byKey(c)), ErrKeyChanged)

		// A thief of a retired key cannot go back to it.
		newest := p.device("a")
		p.keys = first
		wantErr(t, errOf(p.open().byKey(newest)), ErrKeyChanged)

		// Nor does it help to copy the true lineage, or to name the pinned key in one.
		for _, lineage := range [][]wire.Endorsement{
			first.Rotate().stored.Lineage,
			{{Key: first.public(), Signature: make([]byte, ed25519.SignatureSize)}},
			{{Key: []byte("short")}},
		} {
			p.keys = GenerateKeys()
			p.keys.stored.Lineage = lineage
			wantErr(t, errOf(p.open().byKey(c)), ErrKeyChanged)
		}
	})
}

// Every sign-in in this package also uses the fixture's records.
func TestStoredKeys(t *testing.T) {
	p := newTestIdP(t, Config{})
	if p.keys.Fingerprint() != fixture.Fingerprint {
		t.Errorf("fingerprint %s, want %s", p.keys.Fingerprint(), fixture.Fingerprint)
	}
	wantErr(t, p.open().Check(Credentials{Fingerprint: fixture.FirstFingerprint}), nil)

	good := string(p.keys.Bytes())
	for data, want := range map[string]string{
		strings.Replace(good, `"version":1`, `"version":2`, 1): "newer",
		strings.Replace(good, `"seed":"`, `"seed":"AAAA`, 1):   "damaged",
		strings.Replace(good, `"signing"`, `"other"`, 1):       "damaged",
		good[:len(good)/2]: "damaged",
		"":                 "damaged",
	} {
		if _, err := ParseKeys([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", data, err, want)
		}
	}
}

func TestNewRecord(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		p.accounts["b"].Record = must(p.NewRecord(t.Context(), "BOB", "e\u0301"))
		wantErr(t, errOf(p.open().byPassword(Credentials{User: "bob", Password: "é"})), nil)
	})
}

func TestSecretsDoNotPrint(t *testing.T) {
	p := newTestIdP(t, Config{})
	got := fmt.Sprintf("%v; %+v", p.keys, must(p.NewInvitation(t.Context())))
	if want := fixture.Fingerprint + "; invitation to " + testOrigin; got != want {
		t.Errorf("printed %q, want %q", got, want)
	}
}
