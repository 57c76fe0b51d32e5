package protocol

import (
	"bytes"
	"net/http"
	"testing"

	"tacit/protocol/internal/rounds"
	"tacit/protocol/internal/wire"
)

func TestRangesOfRounds(t *testing.T) {
	p := newTestIdP(t, Config{Proof: Rounds})
	for _, n := range []uint32{0, 299, 1001} {
		wantErr(t, errOf(p.open().send(&wire.Request{Start: &wire.Start{User: "alice", Request: someElement, Rounds: n}})), ErrRounds)
		p.wantStatus(http.StatusNotAcceptable)
	}
	for _, config := range []Config{{MinRounds: 501}, {MinRounds: 128, MaxRounds: 199}} {
		config.Proof = Rounds
		p = newTestIdP(t, config)
		wantErr(t, errOf(p.open().byPassword(alice)), ErrRounds)
		if len(p.trips) != 1 {
			t.Errorf("the helper began a proof with %+v", config)
		}
	}
	wantErr(t, errOf(newTestIdP(t, Config{Proof: Rounds, MinRounds: 500}).open().byPassword(alice)), nil)
}

// Of some 290 fair bits, fewer than 80 or more than 210 are wrong once in 10^13 runs.
func looksRandom(wrong int) bool { return wrong >= 80 && wrong <= 210 }

func TestIdPAnswersAtRandomAfterAWrongBit(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		for _, lie := range []int{never, 5, testRounds - 1} {
			ch := p.open()
			wantErr(t, ch.attempt(alice), nil)
			party, bit, wrong := ch.play("alice", aliceKey, testRounds, lie)
			if lie == 5 && !looksRandom(wrong) || lie != 5 && wrong != 0 {
				t.Errorf("after a lie in round %d, %d bits were wrong", lie, wrong)
			}
			if _, err := ch.finishRounds(party, bit, ch.someDevice()); lie == never {
				wantErr(t, err, nil)
			} else {
				wantErr(t, err, ErrWrongPassword)
			}
		}
	})
}

func TestRoundsCannotBeCutShortOrOverrun(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		for _, count := range []int{0, testRounds - 1} {
			ch := p.open()
			wantErr(t, ch.attempt(alice), nil)
			party, bit, _ := ch.play("alice", aliceKey, count, never)
			wantErr(t, errOf(ch.finishRounds(party, bit, ch.someDevice())), ErrWrongPassword)
		}
		ch := p.open()
		wantErr(t, ch.attempt(alice), nil)
		ch.play("alice", aliceKey, testRounds, never)
		_, _ = ch.send(someRound())
		p.wantStatus(http.StatusConflict)
	})
}

func TestWhatFollowsAProofNeedsItsSecret(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		ch := p.open()
		wantErr(t, ch.attempt(alice), nil)
		party, bit, _ := ch.play("alice", aliceKey, testRounds, never)
		party.MACs[0]++
		wantErr(t, errOf(ch.finishRounds(party, bit, ch.someDevice())), ErrWrongPassword)
	})
}

// Even the right key for the fake record, which the IdP's seed gives, is no way in.
func TestFakeRecordSignsNobodyIn(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		for _, user := range []string{"bob", "nobody"} {
			fake, _ := p.keys.recordFor(Rounds, user, Account{})
			ch := p.open()
			wantErr(t, ch.attempt(Credentials{User: user}), nil)
			party, bit, wrong := ch.play(user, fake, testRounds, never)
			if wrong != 0 {
				t.Fatal("this is not the fake record")
			}
			wantErr(t, errOf(ch.finishRounds(party, bit, ch.someDevice())), ErrWrongPassword)
		}
	})
}

func TestResetDuringAProof(t *testing.T) {
	for name, change := range accountChanges {
		t.Run(name, func(t *testing.T) {
			withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
				ch := p.open()
				wantErr(t, ch.attempt(alice), nil)
				party, bit, _ := ch.play("alice", aliceKey, testRounds, never)
				change(p.accounts["a"])
				wantErr(t, errOf(ch.finishRounds(party, bit, ch.someDevice())), ErrWrongPassword)
			})
		})
	}
}

// This IdP is wrong once and then true, so it sees all that the helper lets slip.
func TestHelperGivesAFalseIdPNothingToTestOffline(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		var party *rounds.Party
		var wrong, finishes int
		ch := scripted(t, nil, func(s *wire.Session, r *wire.Request) *wire.Reply {
			switch {
			case r.Start != nil:
				party = rounds.New(aliceKey, s.Transcript, "alice", r.Start.Rounds)
				return &wire.Reply{Response: must(rounds.Evaluate(p.keys.stored.Seed, "alice", r.Start.Request))}
			case r.Round != nil:
				if party.Count > 0 && r.Round.Bit != party.Expected {
					wrong++
				}
				bit := party.Answer(r.Round.Challenge)
				if party.Count == 21 {
					if bit ^= 1; wrong != 0 {
						t.Error("the helper was wrong before the IdP was")
					}
				}
				return &wire.Reply{Round: &wire.Round{Bit: bit, Challenge: party.Challenge()}}
			}
			finishes++
			if _, err := wire.Open[wire.Request](s.Proved(party.MACs), r.Finish.Next); err == nil {
				t.Error("the helper's last message confirms the password")
			}
			return &wire.Reply{Error: wire.LoginGone}
		})
		wantErr(t, errOf(ch.byPassword(alice)), ErrWrongPassword)
		if !looksRandom(wrong) || !party.Done() || finishes != 1 {
			t.Errorf("%d wrong bits in %d challenges, and %d last messages", wrong, party.Count, finishes)
		}
	})
}

func TestOneIdPCannotObtainAnothersRecord(t *testing.T) {
	other := newTestIdP(t, Config{Proof: Rounds, Origin: "https://other.example"})
	if bytes.Equal(must(other.NewRecord(t.Context(), "alice", alicePassword)), fixture.Records[Rounds]) {
		t.Error("an IdP that relays the OPRF gets the same record")
	}
}
