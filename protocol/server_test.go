package protocol

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"tacit/protocol/internal/state"
	"tacit/protocol/internal/wire"
)

func TestBadHellos(t *testing.T) {
	p := newTestIdP(t, Config{})
	key := must(wire.KEM().GenerateKey()).PublicKey().Bytes()
	hello := func(edit func(*wire.Hello)) string {
		h := wire.Hello{Versions: []uint32{7, 1}, Suites: []uint32{1, 7}, PublicKey: key}
		edit(&h)
		return string(must(json.Marshal(h)))
	}
	good := hello(func(*wire.Hello) {})
	for body, want := range map[string]wire.Code{
		good + strings.Repeat(" ", wire.MaxBody-len(good)):   "",
		good + strings.Repeat(" ", wire.MaxBody-len(good)+1): wire.TooLarge,
		"":         wire.Malformed,
		good + "}": wire.Malformed,
		hello(func(h *wire.Hello) { h.Versions = []uint32{7} }):                          wire.Unsupported,
		hello(func(h *wire.Hello) { h.Suites = nil }):                                    wire.Unsupported,
		hello(func(h *wire.Hello) { h.Suites = append(make([]uint32, 16), 1) }):          wire.Malformed,
		hello(func(h *wire.Hello) { h.PublicKey = key[1:] }):                             wire.Malformed,
		hello(func(h *wire.Hello) { h.PublicKey = bytes.Repeat([]byte{255}, len(key)) }): wire.Malformed,
		hello(func(h *wire.Hello) { h.Login = strings.Repeat("x", 65) }):                 wire.Malformed,
		hello(func(h *wire.Hello) { h.Login = "unknown" }):                               wire.LoginGone,
	} {
		var reply wire.Envelope
		got := p.post(HelloPath, []byte(body))
		if json.Unmarshal(got.reply, &reply) != nil || reply.Error != want || got.status != want.Status() {
			t.Errorf("%.80s got %d %.80s, want %q", body, got.status, got.reply, want)
		}
	}
	w := httptest.NewRecorder()
	p.ServeHTTP(w, httptest.NewRequest(http.MethodGet, HelloPath, strings.NewReader(good)))
	if other := p.post("/other", []byte(good)); w.Code != http.StatusMethodNotAllowed || other.status != http.StatusNotFound {
		t.Errorf("a GET got %d, and another path %d", w.Code, other.status)
	}
}

func TestNewServerRefuses(t *testing.T) {
	good := newTestIdP(t, Config{}).config
	for name, edit := range map[string]func(*Config){
		"plain HTTP":    func(c *Config) { c.Origin = "http://idp.example" },
		"unknown proof": func(c *Config) { c.Proof = "plain" },
		"no keys":       func(c *Config) { c.Keys = nil },
		"no accounts":   func(c *Config) { c.Accounts = nil },
		"dead keys":     func(c *Config) { c.KeyLifetime = -time.Hour },
		"few rounds":    func(c *Config) { c.MinRounds = 127 },
		"many rounds":   func(c *Config) { c.MaxRounds = 10001 },
		"falling range": func(c *Config) { c.MaxRounds = 299 },
	} {
		config := good
		edit(&config)
		if _, err := NewServer(config); err == nil {
			t.Errorf("accepted %s", name)
		}
	}
}

// A helper that took an outage for a refusal would drop a good key or doubt a good password.
func TestOutageGoesToTheOperator(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		c := p.device("a")
		p.broken = errors.New("the database is down")
		for _, try := range []func(testChannel, Credentials) (*Grant, error){testChannel.byKey, testChannel.byPassword} {
			p.events = nil
			_, err := try(p.open(), c)
			p.wantStatus(http.StatusServiceUnavailable)
			if errors.Is(err, ErrKeyRefused) || errors.Is(err, ErrWrongPassword) || len(p.events) != 1 || !errors.Is(p.events[0].Err, p.broken) {
				t.Errorf("%v, with events %+v", err, p.events)
			}
		}
	})
}

// watched is a State that shows its writes, and may fail them.
type watched struct {
	State
	see func(key string, value []byte) error
}

func (s watched) Swap(ctx context.Context, key string, old, value []byte, expires time.Time) (bool, error) {
	if err := s.see(key, value); err != nil {
		return false, err
	}
	return s.State.Swap(ctx, key, old, value, expires)
}

func TestNoAnswerToAnAttemptThatCannotBeCounted(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		p.config.State = watched{p.config.State, func(key string, _ []byte) error {
			if strings.HasPrefix(key, "name:") {
				return errors.New("the disk is full")
			}
			return nil
		}}
		_ = p.open().attempt(alice)
		p.wantStatus(http.StatusServiceUnavailable)
	})
}

func TestStateShowsNothing(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		var written strings.Builder
		p.config.State = watched{p.config.State, func(key string, value []byte) error {
			if len(key) > 64 {
				t.Errorf("the key %q is too long", key)
			}
			written.WriteString(key + string(value))
			return nil
		}}
		l := p.begin(Login{User: "alice"})
		ch := l.open()
		wantErr(t, ch.attempt(alice), nil)
		for _, secret := range []string{"alice", "192.0.2.1", "Session", l.id, ch.offer.Channel} {
			if strings.Contains(written.String(), secret) {
				t.Errorf("the store saw %q", secret)
			}
		}
	})
}

func TestReplicasShareALogin(t *testing.T) {
	config := Config{Proof: Rounds, State: state.NewMemory(1 << 20)}
	replicas, turn := []*testIdP{newTestIdP(t, config), newTestIdP(t, config)}, 0
	replicas[0].client = NewClient(transportFunc(func(r *http.Request) (*http.Response, error) {
		turn++
		return replicas[turn%2].RoundTrip(r)
	}))
	l := replicas[0].begin(Login{})
	ch := l.open()
	l.idp = replicas[1]
	l.finish(ch.accept(must(ch.proveAlice(alice, ch.someDevice())), nil))
}

func TestFloodOfLoginsLeavesTheCounts(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		p.wantHeard(alice, 5)
		flood := Login{Data: make([]byte, maxLoginData)}
		withinShare := p.begin(Login{})
		for range loginShare / maxLoginData {
			p.begin(flood)
		}
		first := p.begin(flood)
		for range memoryPerKind / maxLoginData {
			p.begin(flood)
		}
		wantErr(t, errOf(p.client.Open(t.Context(), testOrigin, first.id)), ErrLoginGone)
		p.wantHeard(alice, 0)
		withinShare.open()
		l := p.begin(Login{})
		l.finish(l.open().byKey(p.device("a")))
	})
}

func TestLimitsOfText(t *testing.T) {
	for _, c := range []struct {
		normalize func(string) (string, error)
		limit     int
	}{{NormalizeName, maxName}, {normalizePassword, maxPassword}} {
		longest := strings.Repeat("e\u0301", c.limit/2)
		wantErr(t, errOf(c.normalize(longest)), nil)
		for _, text := range []string{longest + "x", strings.Repeat("x", 1<<20)} {
			if _, err := c.normalize(text); err == nil || !strings.Contains(err.Error(), "longer than") {
				t.Errorf("%d bytes: %v", len(text), err)
			}
		}
		if _, err := c.normalize("a\xff"); err == nil {
			t.Error("accepted invalid UTF-8")
		}
	}
}
