package protocol

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"testing"
	"time"

	"golang.org/x/text/unicode/norm"

	"tacit/protocol/internal/state"
	"tacit/protocol/internal/wire"
)

func TestPasswordThenKey(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		p.client.Device = "laptop"
		l := p.begin(Login{Service: Service{"id", "Photos"}, Data: []byte("ours")})
		wantErr(t, errOf(l.open().byPassword(Credentials{User: "alice", Password: "creme brulee"})), ErrWrongPassword)

		// The record was made from composed accents.
		c, done, total := Credentials{User: " Alice", Password: norm.NFD.String(alicePassword)}, 0, 0
		c.Progress = func(d, n int) { done, total = d, n }
		p.trips = nil
		ch := l.open()
		if want := (Offer{Fingerprint: fixture.Fingerprint, Purpose: SignIn, Service: Service{"id", "Photos"}, Proof: p.config.Proof}); ch.Offer() != want {
			t.Errorf("offer %+v, want %+v", ch.Offer(), want)
		}
		grant := must(ch.byPassword(c))
		if len(p.trips) != 3+total || done != total || (p.config.Proof == Rounds) != (total >= 300 && total <= 500) {
			t.Errorf("%d requests, with %d of %d rounds", len(p.trips), done, total)
		}
		for _, trip := range p.trips {
			if seen := slices.Concat(trip.request, trip.reply); bytes.Contains(seen, []byte(`"alice"`)) || bytes.Contains(seen, []byte(grant.Key.ID)) {
				t.Fatalf("in the clear: %s", seen)
			}
		}

		c = Credentials{User: "alice", Key: grant.Key, Fingerprint: ch.Offer().Fingerprint}
		wantErr(t, errOf(p.open().byKey(c)), ErrKeyRefused) // not before the browser has finished
		result := l.finish(grant, nil)
		if result.Method != Method(p.config.Proof) || result.Account.ID != "a" || result.Account.Record != nil ||
			string(result.Login.Data) != "ours" || result.NewKey.Label != "laptop" || result.NewRecord != nil {
			t.Errorf("result %+v", result)
		}
		if want := time.Now().Add(7 * 24 * time.Hour); !result.NewKey.Expires.Equal(want) || !grant.Key.Expires.Equal(want) {
			t.Errorf("the key expires at %v and %v, want %v", result.NewKey.Expires, grant.Key.Expires, want)
		}
		if p.count(EventAttempt) != 2 || p.count(EventPassed) != 1 || p.events[0] != (Event{Kind: EventAttempt, AccountID: "a", Address: p.address}) {
			t.Errorf("events %+v", p.events)
		}

		for _, purpose := range []Purpose{SignIn, Confirm} {
			l, p.trips = p.begin(Login{Purpose: purpose}), nil
			result := l.finish(l.open().byKey(c))
			if len(p.trips) != 2 || result.Method != ByKey || result.KeyID != c.Key.ID || result.NewKey != nil ||
				result.Account.Record != nil || result.Login.Purpose != purpose {
				t.Errorf("%d requests gave %+v", len(p.trips), result)
			}
		}
	})
}

func TestRefusedKeysLeadToThePassword(t *testing.T) {
	for name, c := range map[string]struct {
		spoil  func(*testIdP, *Key)
		status int
	}{
		"expired":       {func(*testIdP, *Key) { time.Sleep(time.Hour) }, http.StatusGone},
		"unknown":       {func(_ *testIdP, k *Key) { k.ID = "other" }, http.StatusFailedDependency},
		"invalid id":    {func(p *testIdP, k *Key) { p.devices["\x00"], p.owners["\x00"], k.ID = p.devices[k.ID], "a", "\x00" }, http.StatusFailedDependency},
		"revoked":       {func(p *testIdP, k *Key) { delete(p.devices, k.ID) }, http.StatusFailedDependency},
		"stale":         {func(p *testIdP, _ *Key) { p.accounts["a"].Generation++ }, http.StatusFailedDependency},
		"disabled":      {func(p *testIdP, _ *Key) { p.accounts["a"].Disabled = true }, http.StatusFailedDependency},
		"bad signature": {func(_ *testIdP, k *Key) { k.Seed[0]++ }, http.StatusUnauthorized},
	} {
		t.Run(name, func(t *testing.T) {
			withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
				device := p.device("a")
				c.spoil(p, device.Key)
				ch := p.open()
				wantErr(t, errOf(ch.byKey(device)), ErrKeyRefused)
				p.wantStatus(c.status)
				wantErr(t, ch.attempt(device), nil)
				if p.count(EventKeyRefused) != 1 {
					t.Errorf("events %+v", p.events)
				}
			})
		})
	}
}

func TestExpiredKeyIsReplaced(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		c := p.device("a")
		time.Sleep(time.Hour)
		l := p.begin(Login{})
		ch := l.open()
		wantErr(t, errOf(ch.byKey(c)), ErrKeyRefused)
		if result := l.finish(ch.byPassword(c)); result.KeyID != c.Key.ID || result.NewKey == nil {
			t.Errorf("result %+v", result)
		}
	})
}

func TestKeySignatureServesOneUseInOneChannel(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		c := p.device("a")
		wantErr(t, errOf(p.open().send(p.open().keyRequest(c))), ErrKeyRefused)
		for _, use := range []wire.KeyUse{wire.UseVoucher, wire.UseCheck, wire.UseRevoke} {
			ch := p.open()
			wantErr(t, errOf(ch.send(&wire.Request{Key: must(ch.proveKey(c, use))})), ErrKeyRefused)
		}
		ch := testLogin{idp: p}.open()
		wantErr(t, errOf(ch.send(&wire.Request{RevokeKey: must(ch.proveKey(c, wire.UseCheck))})), ErrKeyRefused)
	})
}

func TestCheckAndRevokeKey(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		c, other, forged := p.device("a"), p.device("a"), p.device("a")
		forged.Key.ID = c.Key.ID
		wantErr(t, p.client.RevokeKey(t.Context(), testOrigin, forged), ErrKeyRefused)
		wantErr(t, errOf(p.client.CheckKey(t.Context(), testOrigin, forged)), ErrKeyRefused)

		time.Sleep(time.Hour)
		p.accounts["a"].Name = "alicia"
		if user, err := p.client.CheckKey(t.Context(), testOrigin, c); user != "alicia" {
			t.Errorf("an expired key learnt the name %q, %v", user, err)
		}
		wantErr(t, p.client.RevokeKey(t.Context(), testOrigin, c), nil)
		wantErr(t, p.client.RevokeKey(t.Context(), testOrigin, c), ErrKeyRefused)
		wantErr(t, errOf(p.client.CheckKey(t.Context(), testOrigin, c)), ErrKeyRefused)
		wantErr(t, errOf(p.client.CheckKey(t.Context(), testOrigin, other)), nil)
	})
}

func TestLoginForOneAccountTakesNoOther(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		l := p.begin(Login{Purpose: Confirm, User: "Bob"})
		wantErr(t, errOf(l.open().byKey(p.device("a"))), ErrWrongAccount)
		wantErr(t, l.open().attempt(alice), ErrWrongAccount)
		l.finish(l.open().byKey(p.device("b")))
	})
}

// An onlooker is all that a stranger can note of an attempt, bar random bytes.
type onlooker struct {
	evaluated                 string
	status, trips, replyBytes int
	storedBytes, events       int // which show as time
}

func TestAbsentUsersLookLikeWrongPasswords(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		look := func() (seen onlooker) {
			time.Sleep(time.Hour) // forgives the last attempt
			ch := p.open()
			p.trips, p.events = nil, nil
			seen.evaluated = string(must(ch.send(ch.start(alice))).Response[:32])
			_, space, _ := p.space(t.Context())
			seen.storedBytes = len(must(json.Marshal(must(state.Load[channel](t.Context(), space, "channel", ch.offer.Channel)).Value)))
			if p.config.Proof == Rounds {
				ch.play("alice", []byte("guess"), testRounds, never)
			}
			wantErr(t, errOf(ch.send(&wire.Request{Finish: &wire.Finish{Proof: []byte{0}}})), ErrWrongPassword)
			for _, trip := range p.trips {
				seen.replyBytes += len(trip.reply)
			}
			seen.status, seen.trips, seen.events = p.last().status, len(p.trips), len(p.events)
			return seen
		}
		want, account := look(), *p.accounts["a"]
		for name, a := range map[string]Account{
			"again":        account,
			"unknown":      {ID: "a", Name: "someone-else"},
			"not enrolled": {ID: "a", Name: "alice"},
			"other suite":  {ID: "a", Name: "alice", Record: slices.Concat([]byte{9}, account.Record[1:])},
			"disabled":     {ID: "a", Name: "alice", Record: account.Record, Disabled: true},
		} {
			p.accounts["a"] = &a
			if got := look(); got != want {
				t.Errorf("%s: %#v, want %#v", name, got, want)
			}
		}
		ch := p.open()
		if other := must(ch.send(ch.start(Credentials{User: "carol"}))); string(other.Response[:32]) == want.evaluated {
			t.Error("two names share an OPRF key")
		}
	})
}

// A proof that fails yields no secret, and a stranger can derive keys from none as well as the IdP can.
func TestFailedProofOpensNothing(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		ch := p.open()
		wantErr(t, ch.attempt(alice), nil)
		proved := ch.session.Proved(nil)
		finish := &wire.Finish{Proof: make([]byte, 64), Next: must(wire.Seal(proved, ch.someDevice()))}
		wantErr(t, errOf(ch.call(t.Context(), &wire.Request{Finish: finish}, proved)), ErrWrongPassword)
	})
}

func TestDisabledUserCannotConfirmTheirPassword(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		p.accounts["a"].Disabled = true
		wantErr(t, errOf(p.open().byPassword(alice)), ErrWrongPassword)
		if len(p.trips) != 2 {
			t.Error("the IdP's answer showed that the password was right")
		}
	})
}
