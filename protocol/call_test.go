package protocol

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"tacit/protocol/internal/wire"
)

// withCalls gives an IdP that echoes, and the calls that it has heard.
func withCalls(t *testing.T, test func(t *testing.T, p *testIdP, heard *[]Call)) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		var heard []Call
		p.config.Answer = func(_ context.Context, c Call) ([]byte, error) {
			heard = append(heard, c)
			switch c.Name {
			case "echo":
				return c.Body, nil
			case "twice":
				return bytes.Repeat(c.Body, 2), nil
			case "fail":
				return nil, errors.New("the disk is on fire")
			}
			return nil, ErrNotFound
		}
		test(t, p, &heard)
	})
}

func (p *testIdP) ask(c Credentials, name string, body []byte) ([]byte, error) {
	return p.client.Call(p.t.Context(), testOrigin, c, name, body)
}

func TestCall(t *testing.T) {
	withCalls(t, func(t *testing.T, p *testIdP, heard *[]Call) {
		device, largest := p.device("a"), wire.Random(wire.MaxCallBody)
		if !bytes.Equal(must(p.ask(device, "echo", largest)), largest) {
			t.Error("the answer was altered")
		}
		if c := (*heard)[0]; c.Account.Name != "alice" || c.Account.Record != nil || c.KeyID != device.Key.ID || c.Address != p.address {
			t.Errorf("heard %+v from the key %s at %s", c.Account, c.KeyID, c.Address)
		}
		if p.post(MessagePath, p.last().request); len(*heard) != 1 {
			t.Error("a replayed call was heard")
		}
		wantErr(t, errOf(p.ask(device, "other", nil)), ErrNotFound)
		for _, name := range []string{"fail", "twice"} {
			if _, err := p.ask(device, name, largest); err == nil || !strings.Contains(err.Error(), "could not answer") {
				t.Errorf("%s gave %v", name, err)
			}
		}
		if p.count(EventError) != 2 {
			t.Errorf("the operator was told %+v", p.events)
		}
		ch := testLogin{idp: p}.open()
		_, _ = ch.send(&wire.Request{Call: must(ch.signCall(device, "echo", append(largest, 0)))})
		p.wantStatus(http.StatusRequestEntityTooLarge)

		p.config.Answer = nil
		wantErr(t, errOf(p.ask(device, "echo", nil)), ErrNotFound)
	})
}

func TestCallNeedsALiveKeyAndThePinnedIdP(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*testIdP, *Credentials)
		want  error
	}{
		"no key":     {func(_ *testIdP, c *Credentials) { c.Key = nil }, ErrKeyRefused},
		"no pin":     {func(_ *testIdP, c *Credentials) { c.Fingerprint = "" }, ErrKeyRefused},
		"other key":  {func(_ *testIdP, c *Credentials) { c.Key.Seed[0] ^= 1 }, ErrKeyRefused},
		"expired":    {func(*testIdP, *Credentials) { time.Sleep(time.Hour) }, ErrKeyRefused},
		"revoked":    {func(p *testIdP, _ *Credentials) { clear(p.devices) }, ErrKeyRefused},
		"disabled":   {func(p *testIdP, _ *Credentials) { p.accounts["a"].Disabled = true }, ErrKeyRefused},
		"generation": {func(p *testIdP, _ *Credentials) { p.accounts["a"].Generation++ }, ErrKeyRefused},
		"other IdP":  {func(p *testIdP, _ *Credentials) { p.keys = GenerateKeys() }, ErrKeyChanged},
	} {
		withCalls(t, func(t *testing.T, p *testIdP, heard *[]Call) {
			device := p.device("a")
			c.spoil(p, &device)
			if _, err := p.ask(device, "echo", nil); !errors.Is(err, c.want) || len(*heard) > 0 {
				t.Errorf("%s: got %v, and %d calls were heard", name, err, len(*heard))
			}
		})
	}
}

func TestCallSignatureCoversEverything(t *testing.T) {
	withCalls(t, func(t *testing.T, p *testIdP, heard *[]Call) {
		device, other := p.device("a"), testLogin{idp: p}.open()
		for name, alter := range map[string]func(testChannel, *wire.Call){
			"name":    func(_ testChannel, c *wire.Call) { c.Name = "twice" },
			"body":    func(_ testChannel, c *wire.Call) { c.Body = []byte("y") },
			"user":    func(_ testChannel, c *wire.Call) { c.User = "bob" },
			"channel": func(_ testChannel, c *wire.Call) { *c = *must(other.signCall(device, c.Name, c.Body)) },
			"use":     func(ch testChannel, c *wire.Call) { c.KeyProof = *must(ch.proveKey(device, wire.UseCheck)) },
		} {
			ch := testLogin{idp: p}.open()
			call := must(ch.signCall(device, "echo", []byte("x")))
			alter(ch, call)
			if reply, _ := ch.send(&wire.Request{Call: call}); reply.Error != wire.BadSignature || len(*heard) > 0 {
				t.Errorf("another %s gave %+v", name, reply)
			}
		}
	})
}

func TestCallSignedBytesNeverChange(t *testing.T) {
	call := wire.Call{KeyProof: wire.KeyProof{ID: "i", User: "u"}, Name: "n", Body: []byte("b")}
	want := "00000014" + hex.EncodeToString([]byte("tacit/v1 helper call")) + "0000000154" + "0000000175" + "0000000169" + "000000016e" + "0000000162"
	if got := hex.EncodeToString(call.Signed([]byte("T"))); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
