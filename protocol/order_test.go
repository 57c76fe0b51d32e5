package protocol

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"tacit/protocol/internal/wire"
)

// Each step is tried at each point of each purpose, and only those listed may be heard.
func TestOrderOfSteps(t *testing.T) {
	for _, c := range []struct {
		purpose Purpose
		after   string
		allowed string
	}{
		{SignIn, "hello", "key start"},
		{SignIn, "refused key", "start"},
		{SignIn, "start", "round finish"},
		{SignIn, "proof", "device"},
		{Confirm, "hello", "key start"},
		{Change, "hello", "start"},
		{Change, "start", "round finish"},
		{Change, "proof", "register"},
		{Rename, "hello", "start"},
		{Enrol, "hello", "register"},
		{Enrol, "register", "upload"},
		{purposeDevice, "hello", "check revoke call"},
	} {
		for _, step := range strings.Fields("key check revoke call start round finish device register upload") {
			withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
				l, invitation := p.invite("alice")
				switch c.purpose {
				case purposeDevice:
					l = testLogin{idp: p}
				case Rename:
					l = p.begin(Login{Purpose: Rename, User: "alice", NewUser: "alicia"})
				case SignIn, Confirm, Change:
					l = p.begin(Login{Purpose: c.purpose, User: "alice"})
				}
				ch, device := l.open(), p.device("a")
				steps := map[string]*wire.Request{
					"key": ch.keyRequest(device), "start": ch.start(alice), "round": someRound(),
					"device": ch.someDevice(), "register": someRegister(invitation),
					"check":  {CheckKey: must(ch.proveKey(device, wire.UseCheck))},
					"revoke": {RevokeKey: must(ch.proveKey(device, wire.UseRevoke))},
					"call":   {Call: must(ch.signCall(device, "echo", nil))},
					"finish": {Finish: &wire.Finish{}},
					"upload": {Upload: &wire.Upload{Record: aliceKey, Device: *ch.someDevice().Device}},
				}
				send := ch.send
				switch c.after {
				case "refused key":
					wantErr(t, errOf(send(&wire.Request{Key: &wire.KeyProof{}})), ErrKeyRefused)
				case "start", "register":
					must(send(steps[c.after]))
				case "proof":
					send = func(r *wire.Request) (*wire.Reply, error) { return ch.proveAlice(alice, r) }
				}
				reply, _ := send(steps[step])
				if heard := reply.Error != wire.OutOfOrder; heard != slices.Contains(strings.Fields(c.allowed), step) {
					t.Errorf("%s, after %s: %s gave %+v", c.purpose, c.after, step, reply)
				}
			})
		}
	}
}

func TestRefusalEndsTheChannel(t *testing.T) {
	eachProof(t, func(t *testing.T, p *testIdP) {
		for _, bad := range []*wire.Request{
			{},
			{Finish: &wire.Finish{}},
			{Round: &wire.Round{Bit: 2, Challenge: someRound().Round.Challenge}},
			{Round: &wire.Round{Challenge: []byte{1}}},
			{Round: someRound().Round, Finish: &wire.Finish{}},
		} {
			ch := p.open()
			wantErr(t, ch.attempt(alice), nil)
			if _, err := ch.send(bad); err == nil {
				t.Errorf("accepted %+v", bad)
			}
			_, _ = ch.send(someRound())
			p.wantStatus(http.StatusNotFound)
		}
	})
}

func TestReplayedReorderedAndAlteredMessages(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		l := p.begin(Login{})
		ch, other := l.open(), l.open()
		start, first, second := ch.seal(ch.start(alice)), ch.seal(someRound()), ch.seal(someRound())
		edit := func(change func(*wire.Envelope)) []byte {
			var e wire.Envelope
			wantErr(t, json.Unmarshal(first, &e), nil)
			change(&e)
			return must(json.Marshal(e))
		}
		for i, c := range []struct {
			body  []byte
			heard bool
		}{
			{first, false},
			{start, true},
			{start, false},
			{second, false},
			{edit(func(e *wire.Envelope) { e.Data[20] ^= 1 }), false},
			{edit(func(e *wire.Envelope) { e.Data = e.Data[:5] }), false},
			{edit(func(e *wire.Envelope) { e.Channel = other.offer.Channel }), false},
			{first, true}, // so a stranger's noise does not end the channel
			{first, false},
			{second, true},
		} {
			if got := p.post(MessagePath, c.body); got.encrypted() != c.heard {
				t.Errorf("message %d got %d %s", i, got.status, got.reply)
			}
		}
	})
}

func (t trip) encrypted() bool { return strings.Contains(string(t.reply), `"data"`) }

// lockstep is a State in which every racer reads one kind of key before any of them may go on.
type lockstep struct {
	State
	kind string

	mu      sync.Mutex
	waiting int
	release chan struct{}
}

func (s *lockstep) Get(ctx context.Context, key string) ([]byte, error) {
	value, err := s.State.Get(ctx, key)
	if strings.HasPrefix(key, s.kind) {
		s.mu.Lock()
		if s.waiting--; s.waiting == 0 {
			close(s.release)
		}
		s.mu.Unlock()
		<-s.release
	}
	return value, err
}

const racers = 50

// wantWinners runs the racers at once, all from the same stored value of a kind.
func (p *testIdP) wantWinners(want int, kind string, run func(i int) (won bool)) {
	p.t.Helper()
	plain := p.config.State
	p.config.State = &lockstep{State: plain, kind: kind, waiting: racers, release: make(chan struct{})}
	won := make([]bool, racers)
	var group sync.WaitGroup
	for i := range won {
		group.Go(func() { won[i] = run(i) })
	}
	group.Wait()
	p.config.State = plain
	if got := len(slices.DeleteFunc(won, func(w bool) bool { return !w })); got != want {
		p.t.Errorf("%d of %d succeeded, want %d", got, racers, want)
	}
}

// A second encrypted reply would be a second try, and a reused nonce.
func TestParallelCopiesOfAStep(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		ch := p.open()
		for _, step := range []*wire.Request{ch.start(alice), someRound(), {Round: &wire.Round{}}} {
			body := ch.seal(step)
			p.wantWinners(1, "channel", func(int) bool { return p.post(MessagePath, body).encrypted() })
		}
		if n := p.count(EventAttempt) + p.count(EventThrottled); n != 1 {
			t.Errorf("one message made %d attempts", n)
		}
	})
}

func TestParallelPassesAndUsesOfACode(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		l, devices := p.begin(Login{}), []Credentials{p.device("a"), p.device("b")}
		var channels []testChannel
		for range racers {
			channels = append(channels, l.open())
		}
		grants := make(chan *Grant, racers)
		p.wantWinners(1, "login", func(i int) bool {
			grant, err := channels[i].byKey(devices[i%2])
			if err == nil {
				grants <- grant
			}
			return err == nil
		})
		grant := <-grants
		p.wantWinners(1, "login", func(int) bool {
			result, err := l.visit(grant.ReturnURL)
			return err == nil && result.Account.Name == grant.User
		})
	})
}

func TestParallelAttemptsShareOneAllowance(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		var channels []testChannel
		for range racers {
			channels = append(channels, p.open())
		}
		p.wantWinners(5, "name", func(i int) bool { return channels[i].attempt(alice) == nil })
	})
}
