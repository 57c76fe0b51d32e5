package protocol

import (
	"errors"
	"fmt"
	"net/http"
	"testing"
	"time"
)

// untilThrottled says how many tries were heard.
func untilThrottled(t *testing.T, try func() error) int {
	t.Helper()
	for n := range 100 {
		err := try()
		if _, throttled := errors.AsType[*ThrottledError](err); throttled {
			return n
		}
		wantErr(t, err, nil)
	}
	t.Fatal("never throttled")
	return 0
}

// wantHeard uses up the attempts that c has, each from a new address, and checks their number.
func (p *testIdP) wantHeard(c Credentials, want int) {
	p.t.Helper()
	got := untilThrottled(p.t, func() error {
		p.address = fmt.Sprintf("[2001:db8:%x::1]:1000", len(p.trips))
		return p.open().attempt(c)
	})
	if got != want {
		p.t.Fatalf("%d attempts were heard, want %d", got, want)
	}
}

func TestNameBacksOffUpToACap(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		for _, c := range []Credentials{alice, {User: "nobody"}} {
			p.wantHeard(c, 5)
			p.wantStatus(http.StatusTooManyRequests)
			for i := range 40 {
				throttled, _ := errors.AsType[*ThrottledError](p.open().attempt(c))
				if want := min(time.Second<<min(i, 10), 15*time.Minute) + time.Second; throttled.RetryAfter != want {
					t.Fatalf("wait %d for %s is %v, want %v", i, c.User, throttled.RetryAfter, want)
				}
				time.Sleep(throttled.RetryAfter)
				p.wantHeard(c, 1)
			}
			time.Sleep(16 * time.Hour)
			p.wantHeard(c, 5)
		}
		if p.count(EventThrottled) == 0 {
			t.Error("no event")
		}
	})
}

func TestOtherSpellingsOfANameGainNothing(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		for _, user := range []string{"Alice", " alice", "ａlice", ""} {
			_ = p.open().attempt(Credentials{User: user})
			p.wantStatus(http.StatusBadRequest)
		}
	})
}

func TestAddressBacksOff(t *testing.T) {
	for name, format := range map[string][2]string{
		"IPv4":   {"192.0.2.1:%d", "192.0.2.2:1"},
		"IPv6":   {"[2001:db8::%x]:1", "[2001:db8:0:1::1]:1"},
		"mapped": {"[::ffff:192.0.2.1]:%d", "[::ffff:192.0.2.2]:1"},
	} {
		t.Run(name, func(t *testing.T) {
			withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
				n := 0
				heard := untilThrottled(t, func() error {
					n++
					p.address = fmt.Sprintf(format[0], n)
					if ch := p.open(); n == 40 { // a guesser's own account wipes nothing
						must(ch.proveAlice(alice, ch.someDevice()))
					}
					return p.open().attempt(Credentials{User: fmt.Sprint("user", n)})
				})
				if heard != 50 {
					t.Errorf("%d attempts were heard, want 50", heard)
				}
				wantErr(t, p.open().attempt(p.device("a")), nil)
				p.address = format[1]
				wantErr(t, p.open().attempt(alice), nil)
			})
		})
	}
}

func TestThrottledNameCostsItsAddressNothing(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		for range 60 {
			_ = p.open().attempt(alice)
		}
		wantErr(t, p.open().attempt(Credentials{User: "bob"}), nil)
	})
}

func TestOnlyAPasswordClearsFailures(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		p.wantHeard(alice, 5)
		l := p.begin(Login{})
		l.finish(l.open().byKey(p.device("a")))
		p.wantHeard(alice, 0)

		time.Sleep(time.Second)
		ch := p.open()
		must(ch.proveAlice(alice, ch.someDevice()))
		p.wantHeard(alice, 5)
	})
}

func TestKeyEarnsItsOwnAllowance(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		stale := p.device("a")
		p.accounts["a"].Generation++
		expired, forged, revoked, bobs := p.device("a"), p.device("a"), p.device("a"), p.device("b")
		forged.Key.ID, bobs.User = expired.Key.ID, "alice"
		delete(p.devices, revoked.Key.ID)
		time.Sleep(time.Hour)

		p.wantHeard(alice, 5)
		for _, c := range []Credentials{stale, forged, revoked, bobs} {
			p.wantHeard(c, 0)
		}
		wantErr(t, errOf(p.open().byPassword(expired)), nil)
		p.wantHeard(alice, 0)
		p.wantHeard(expired, 5)
	})
}
