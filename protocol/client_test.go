package protocol

import (
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"tacit/protocol/internal/wire"
)

var scriptKeys = GenerateKeys()

// A script answers requests in a channel's IdP's stead.
type script func(*wire.Session, *wire.Request) *wire.Reply

// scriptedClient talks to an IdP whose offer, once edited, is properly signed by scriptKeys.
func scriptedClient(edit func(*wire.Offer), answer script) *Client {
	var session *wire.Session
	return NewClient(transportFunc(func(r *http.Request) (*http.Response, error) {
		if r.URL.Path == HelloPath {
			offer := &wire.Offer{Version: 1, Suite: 1, Channel: "c", Purpose: "sign-in", Proof: "rounds", MinRounds: testRounds, MaxRounds: testRounds}
			if edit != nil {
				edit(offer)
			}
			session = must(offer.Seal(must(readJSON[wire.Hello](nil, r)), testOrigin, scriptKeys.signing))
			return respond(http.StatusOK, must(json.Marshal(offer))), nil
		}
		reply := answer(session, must(wire.Open[wire.Request](session, must(readJSON[wire.Envelope](nil, r)).Data)))
		body := must(json.Marshal(wire.Envelope{Data: must(wire.Seal(session, reply))}))
		if err := r.Context().Err(); err != nil {
			return nil, err
		}
		return respond(reply.Error.Status(), body), nil
	}))
}

func scripted(t *testing.T, edit func(*wire.Offer), answer script) testChannel {
	return testChannel{must(scriptedClient(edit, answer).Open(t.Context(), testOrigin, "login")), t}
}

var scriptDevice = Credentials{User: "alice", Key: &Key{ID: "k", Seed: make([]byte, 32)}, Fingerprint: scriptKeys.Fingerprint()}

func TestSignedNonsenseInAnOffer(t *testing.T) {
	for name, edit := range map[string]func(*wire.Offer){
		"version":           func(o *wire.Offer) { o.Version = 2 },
		"suite":             func(o *wire.Offer) { o.Suite = 2 },
		"channel":           func(o *wire.Offer) { o.Channel = "a b" },
		"purpose":           func(o *wire.Offer) { o.Purpose = "device" },
		"proof":             func(o *wire.Offer) { o.Proof = "plain" },
		"lineage":           func(o *wire.Offer) { o.Lineage = make([]wire.Endorsement, 65) },
		"service":           func(o *wire.Offer) { o.Service = strings.Repeat("x", 1025) },
		"service name":      func(o *wire.Offer) { o.ServiceName = strings.Repeat("x", 257) },
		"user":              func(o *wire.Offer) { o.User = "a\x1b[2J" },
		"change for anyone": func(o *wire.Offer) { o.Purpose = "change" },
		"hidden renaming":   func(o *wire.Offer) { o.Purpose, o.User, o.NewUser = "change", "a", "b" },
		"rename to nothing": func(o *wire.Offer) { o.Purpose, o.User = "rename", "a" },
	} {
		if _, err := scriptedClient(edit, nil).Open(t.Context(), testOrigin, "login"); !errors.Is(err, errBadReply) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestNonsenseInAGrant(t *testing.T) {
	for i, grant := range []*wire.Grant{
		{User: "alice", Code: "c", KeyID: "k"},
		nil,
		{User: "alice", KeyID: "k"},
		{User: "alice", Code: "c\r\nSet-Cookie: x", KeyID: "k"},
		{User: "a\nb", Code: "c", KeyID: "k"},
		{User: "alice", Code: "c"},
		{User: "alice", Code: "c", KeyID: "k", KeyExpires: 1 << 62},
	} {
		ch := scripted(t, nil, func(*wire.Session, *wire.Request) *wire.Reply { return &wire.Reply{Grant: grant} })
		if _, err := ch.byKey(scriptDevice); (err == nil) != (i == 0) {
			t.Errorf("%+v: %v", grant, err)
		}
	}
}

func TestGrantIsNoProof(t *testing.T) {
	for _, proof := range []string{"opaque", "rounds"} {
		ch := scripted(t, func(o *wire.Offer) { o.Proof = proof }, func(*wire.Session, *wire.Request) *wire.Reply {
			return &wire.Reply{Grant: &wire.Grant{User: "alice", Code: "c", KeyID: "k"}}
		})
		wantErr(t, errOf(ch.byPassword(alice)), errBadReply)
	}
}

// Otherwise a user who approves one thing could be made to do another.
func TestHelperKeepsToThePurpose(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		enrolment, invitation := p.invite("alice")
		signIn := p.begin(Login{User: "alice"})
		wantErr(t, errOf(enrolment.open().byPassword(alice)), errPurpose)
		wantErr(t, errOf(signIn.open().Enrol(t.Context(), alice, invitation)), errPurpose)
		wantErr(t, errOf(signIn.open().Change(t.Context(), alice, "x")), errPurpose)
	})
}

func TestClearRefusalsSayNothingOfSecrets(t *testing.T) {
	for _, code := range []wire.Code{wire.ProofFailed, wire.KeyUnknown, wire.KeyExpired, wire.BadSignature, "call 555-0100"} {
		ch := scripted(t, nil, nil)
		ch.client = NewClient(transportFunc(func(*http.Request) (*http.Response, error) {
			return respond(code.Status(), must(json.Marshal(wire.Envelope{Error: code}))), nil
		}))
		_, err := ch.byKey(scriptDevice)
		if err == nil || errors.Is(err, ErrKeyRefused) || errors.Is(err, ErrWrongPassword) || strings.Contains(err.Error(), string(code)) {
			t.Errorf("%s: %v", code, err)
		}
	}
}

func TestSlowIdP(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		silent := NewClient(transportFunc(func(r *http.Request) (*http.Response, error) {
			<-r.Context().Done()
			return nil, r.Context().Err()
		}))
		if _, err := silent.Open(t.Context(), testOrigin, "login"); err == nil || time.Since(began) != 20*time.Second {
			t.Errorf("a silent IdP: %v after %v", err, time.Since(began))
		}

		began = time.Now()
		dawdling := scripted(t, nil, func(*wire.Session, *wire.Request) *wire.Reply {
			time.Sleep(19 * time.Second)
			return &wire.Reply{Response: someElement, Round: someRound().Round}
		})
		if _, err := dawdling.byPassword(alice); !errors.Is(err, context.DeadlineExceeded) || time.Since(began) > 11*time.Minute {
			t.Errorf("a dawdling IdP: %v after %v", err, time.Since(began))
		}
	})
}

func TestSitesThatAreNoIdP(t *testing.T) {
	var followed atomic.Bool
	for name, c := range map[string]struct {
		serve http.HandlerFunc
		want  string
	}{
		"a page":  {func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>") }, "makes no sense"},
		"missing": {http.NotFound, "check its address"},
		"down":    {func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }, "try again later"},
		"dropped": {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, "cannot reach"},
		"cut":     {func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9") }, "broke off"},
		"endless": {func(w http.ResponseWriter, _ *http.Request) {
			for err := error(nil); err == nil; {
				_, err = io.WriteString(w, strings.Repeat(" ", 4096))
			}
		}, "makes no sense"},
		"redirect": {func(w http.ResponseWriter, r *http.Request) {
			followed.Store(r.URL.Path != HelloPath)
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		}, "HTTP 307"},
	} {
		site := httptest.NewServer(c.serve)
		_, err := NewClient(Transport(nil)).Open(t.Context(), site.URL, "login")
		site.Close()
		if err == nil || !strings.Contains(err.Error(), c.want) || followed.Load() {
			t.Errorf("%s: %v, want %q; redirect followed: %v", name, err, c.want, followed.Load())
		}
	}
}

func TestTransport(t *testing.T) {
	plain, secure := httptest.NewServer(http.NotFoundHandler()), httptest.NewTLSServer(http.NotFoundHandler())
	defer plain.Close()
	defer secure.Close()
	roots := x509.NewCertPool()
	roots.AddCert(secure.Certificate())
	for _, c := range []struct {
		origin string
		roots  *x509.CertPool
		want   string
	}{
		{strings.Replace(plain.URL, "127.0.0.1", "idp.localhost", 1), nil, "HTTP 404"},
		{secure.URL, roots, "HTTP 404"},
		{secure.URL, nil, "certificate"},
	} {
		if _, err := NewClient(Transport(c.roots)).Open(t.Context(), c.origin, "login"); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %q", c.origin, err, c.want)
		}
	}
}

func TestNoPlainHTTP(t *testing.T) {
	p := newTestIdP(t, Config{})
	if _, err := p.client.Open(t.Context(), "http://idp.example", "login"); err == nil || len(p.trips) != 0 {
		t.Errorf("%v after %d requests", err, len(p.trips))
	}
}
