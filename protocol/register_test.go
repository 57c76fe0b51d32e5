package protocol

import (
	"bytes"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"tacit/protocol/internal/wire"
)

func TestEnrol(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		l, invitation := p.invite("bob")
		p.keys = p.keys.Rotate() // while the mail was on its way
		c := Credentials{User: "bob", Password: "first password"}
		grant := must(l.open().Enrol(t.Context(), c, invitation))
		if result := l.finish(grant, nil); result.Method != ByInvitation || result.Account.ID != "b" || result.NewKey.Generation != 1 {
			t.Errorf("result %+v", result)
		}
		c.Key, c.Fingerprint = grant.Key, p.keys.Fingerprint()
		wantErr(t, errOf(p.open().byKey(c)), nil)
		wantErr(t, errOf(p.open().byPassword(c)), nil)
	})
}

func TestEnrolNeedsItsInvitation(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		l, invitation := p.invite("alice")
		_, bobs := p.invite("bob")
		wantErr(t, errOf(l.open().Enrol(t.Context(), alice, bobs)), ErrInvitation)
		wantErr(t, errOf(l.open().send(someRegister(Invitation{}))), ErrInvitation)
		wantErr(t, errOf(l.open().send(someRegister(invitation))), nil)

		careless := p.begin(Login{Purpose: Enrol, User: "alice", InvitationHash: Invitation{}.Hash()})
		wantErr(t, errOf(careless.open().send(someRegister(Invitation{}))), ErrInvitation)
	})
}

func TestInvitationIsShownOnlyToItsIdP(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		l, invitation := p.invite("bob")
		ch, stranger := l.open(), GenerateKeys().Fingerprint()
		elsewhere, otherKey := invitation, invitation
		elsewhere.Origin, otherKey.Fingerprint = "https://other.example", stranger
		wantErr(t, errOf(ch.Enrol(t.Context(), alice, elsewhere)), ErrInvitation)
		wantErr(t, errOf(ch.Enrol(t.Context(), alice, otherKey)), ErrFalseIdP)
		wantErr(t, errOf(ch.Enrol(t.Context(), Credentials{Password: "x", Fingerprint: stranger}, invitation)), ErrKeyChanged)
		if len(p.trips) != 1 {
			t.Error("the helper sent the invitation")
		}
	})
}

func TestResetVoidsAnEnrolment(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		passed, first := p.invite("bob")
		open, second := p.invite("bob")
		grant := must(passed.open().Enrol(t.Context(), alice, first))
		p.accounts["b"].Generation++
		wantErr(t, errOf(passed.visit(grant.ReturnURL)), ErrLoginGone)
		wantErr(t, errOf(open.open().send(someRegister(second))), ErrLoginGone)
	})
}

func TestChange(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		c, second := p.device("a"), p.device("a")
		l := p.begin(Login{Purpose: Change, User: "alice"})
		wantErr(t, errOf(l.open().Change(t.Context(), p.device("b"), "x")), ErrWrongAccount)
		grant := must(l.open().Change(t.Context(), c, "new password"))

		c.Key, c.Password = grant.Key, "new password"
		wantErr(t, errOf(p.client.CheckKey(t.Context(), testOrigin, c)), ErrKeyRefused)
		l.finish(grant, nil)
		wantErr(t, errOf(p.open().byKey(c)), nil)
		wantErr(t, errOf(p.open().byPassword(c)), nil)
		ch := p.open()
		wantErr(t, errOf(ch.byKey(second)), ErrKeyRefused)
		wantErr(t, errOf(ch.byPassword(second)), ErrWrongPassword)
	})
}

func TestChangeNeedsTheOldPassword(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		c := p.device("a")
		c.Password = "a guess"
		wantErr(t, errOf(p.begin(Login{Purpose: Change, User: "alice"}).open().Change(t.Context(), c, "x")), ErrWrongPassword)
	})
}

func TestRename(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		second, expired := p.device("a"), p.device("a")
		l := p.begin(Login{Purpose: Rename, User: "alice", NewUser: "Alicia"})
		if result := l.finish(l.open().Change(t.Context(), alice, alicePassword)); result.NewKey.Generation != 0 {
			t.Errorf("result %+v", result)
		}
		if grant := must(p.open().byKey(second)); grant.User != "alicia" {
			t.Errorf("another device learnt the name %q", grant.User)
		}
		time.Sleep(time.Hour)
		ch := p.open()
		wantErr(t, errOf(ch.byKey(expired)), ErrKeyRefused)
		if grant := must(ch.byPassword(expired)); grant.User != "alicia" {
			t.Errorf("a device with an expired key learnt the name %q", grant.User)
		}
	})
}

func TestRenameEvaluatesNothingForATakenName(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		ch := p.begin(Login{Purpose: Rename, User: "alice", NewUser: "bob"}).open()
		reply, err := ch.proveAlice(alice, someRegister(Invitation{}))
		if err == nil || !strings.Contains(err.Error(), "another account") || reply.Response != nil {
			t.Errorf("got %+v, %v", reply, err)
		}
	})
}

func TestRegistrationsAreCounted(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		enrolment, invitation := p.invite("bob")
		for purpose, register := range map[Purpose]func() error{
			Enrol: func() error { return errOf(enrolment.open().send(someRegister(invitation))) },
			Rename: func() error {
				l := p.begin(Login{Purpose: Rename, User: "alice", NewUser: "carol"})
				return errOf(l.open().proveAlice(alice, someRegister(Invitation{})))
			},
		} {
			if n := untilThrottled(t, register); n != 20 {
				t.Errorf("%s gave %d evaluations at once", purpose, n)
			}
		}

		// Neither keeps anyone from enrolling afresh.
		p.accounts["b"].Generation++
		p.accounts["c"] = &Account{ID: "c", Name: "carol"}
		for _, user := range []string{"bob", "carol"} {
			l, invitation := p.invite(user)
			wantErr(t, errOf(l.open().send(someRegister(invitation))), nil)
		}
	})
}

func TestBadUploadsAreRefused(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		l, invitation := p.invite("bob")
		record, key := fixture.Records[p.config.Proof][2:], make([]byte, 32)
		for i, upload := range []wire.Upload{
			{Record: record[1:], Device: wire.Device{PublicKey: key}},
			{Record: record, Device: wire.Device{PublicKey: key[1:]}},
			{Record: record, Device: wire.Device{PublicKey: key, Label: strings.Repeat("x", 65)}},
			{Record: record, Device: wire.Device{PublicKey: key, Label: strings.Repeat("x", 64)}},
		} {
			ch := l.open()
			must(ch.send(someRegister(invitation)))
			if _, err := ch.send(&wire.Request{Upload: &upload}); (err == nil) != (i == 3) {
				t.Errorf("upload %d: %v", i, err)
			}
		}
	})
}

// The connection breaks after the IdP has acted on a request, which is the worse case.
func TestCutChangeLeavesTheOldPassword(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		c, cut := p.device("a"), errors.New("cut")
		for left := range 3 {
			ch := p.begin(Login{Purpose: Change, User: "alice"}).open()
			ch.client = NewClient(transportFunc(func(r *http.Request) (*http.Response, error) {
				response, err := p.RoundTrip(r)
				if left--; left < 0 {
					return nil, cut
				}
				return response, err
			}))
			wantErr(t, errOf(ch.Change(t.Context(), c, "new password")), cut)
			wantErr(t, errOf(p.open().byKey(c)), nil)
		}
		if !bytes.Equal(p.accounts["a"].Record, fixture.Records[Opaque]) {
			t.Error("the record changed")
		}
		wantErr(t, errOf(p.open().byPassword(c)), nil)
	})
}
