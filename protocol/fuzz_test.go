package protocol

import (
	"crypto/ed25519"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"tacit/protocol/internal/wire"
)

// fuzzNormalForm checks that what is accepted is a fixed point. A name that was not would lock its user out.
func fuzzNormalForm(f *testing.F, seeds []struct{ Input, Output string }, normalize func(string) (string, error)) {
	for _, seed := range seeds {
		f.Add(seed.Input)
	}
	f.Fuzz(func(t *testing.T, text string) {
		normal, err := normalize(text)
		if err != nil {
			return
		}
		if again, err := normalize(normal); again != normal || normal == "" {
			t.Errorf("%+q gives %+q, and that %+q, %v", text, normal, again, err)
		}
	})
}

func FuzzOrigin(f *testing.F)   { fuzzNormalForm(f, readVectors().Origins, CanonicalOrigin) }
func FuzzName(f *testing.F)     { fuzzNormalForm(f, readVectors().Names, NormalizeName) }
func FuzzPassword(f *testing.F) { fuzzNormalForm(f, readVectors().Passwords, normalizePassword) }

func FuzzInvitation(f *testing.F) {
	for _, seed := range readVectors().Invitations {
		f.Add(seed.Text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		invitation, err := ParseInvitation(text)
		if err != nil {
			return
		}
		if link := invitation.Link("/"); must(ParseInvitation(link)).Link("/") != link {
			t.Errorf("%q does not survive as %q", text, link)
		}
	})
}

func FuzzHelperLink(f *testing.F) {
	f.Add(testOrigin, "ID-1_")
	f.Add(testOrigin, "a&code=b")
	f.Add("javascript:alert(1)", "id")
	f.Add(testOrigin, "")
	f.Fuzz(func(t *testing.T, idp, id string) {
		origin, login, err := ParseHelperLink(url.Values{"idp": {idp}, "id": {id}})
		if err == nil && (!strings.HasPrefix(origin, "http") || login == "" || url.QueryEscape(login) != login) {
			t.Errorf("accepted %q and %q", origin, login)
		}
	})
}

func FuzzKeys(f *testing.F) {
	f.Add([]byte(fixture.Keys))
	f.Add([]byte(`{"version":1}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if keys, err := ParseKeys(data); err == nil && must(ParseKeys(keys.Bytes())).Fingerprint() != keys.Fingerprint() {
			t.Error("the keys change when stored")
		}
	})
}

func FuzzBodies(f *testing.F) {
	v := readVectors()
	f.Add(must(json.Marshal(v.Channel.Hello)))
	f.Add(must(json.Marshal(v.Channel.Offer)))
	f.Add([]byte(`{"channel":"c","data":"AAAA","error":"login_gone"}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		p := newTestIdP(t, Config{})
		if p.post(HelloPath, body).status >= http.StatusInternalServerError || p.post(MessagePath, body).encrypted() {
			t.Errorf("the IdP answered %+v", p.trips)
		}
		client := NewClient(transportFunc(func(*http.Request) (*http.Response, error) { return respond(http.StatusOK, body), nil }))
		if _, err := client.Open(t.Context(), testOrigin, v.Channel.Hello.Login); err == nil {
			t.Error("the helper accepted an offer that was not made for its hello")
		}
	})
}

// FuzzRequests plays a helper that holds a channel's keys and no other secret.
func FuzzRequests(f *testing.F) {
	seeds := []*wire.Request{
		{Start: &wire.Start{User: "alice", Request: someKE1, Voucher: &wire.KeyProof{ID: "k"}}},
		{Start: &wire.Start{User: "alice", Request: someElement, Rounds: testRounds}},
		{Key: &wire.KeyProof{ID: "k", Signature: make([]byte, ed25519.SignatureSize)}},
		{Finish: &wire.Finish{Proof: []byte{1}, Next: []byte{1}}},
		{Upload: &wire.Upload{Record: aliceKey}},
		someRound(),
		someRegister(Invitation{}),
	}
	for i, seed := range seeds {
		f.Add(uint8(i), must(json.Marshal([]*wire.Request{seeds[i%2], seed})))
		f.Add(uint8(i), must(json.Marshal([]*wire.Request{seed})))
	}
	f.Fuzz(func(t *testing.T, setting uint8, data []byte) {
		var requests []wire.Request
		if json.Unmarshal(data, &requests) != nil {
			return
		}
		p := newTestIdP(t, Config{Proof: []Proof{Opaque, Rounds}[setting%2]})
		p.devices["k"], p.owners["k"] = p.devices[p.device("a").Key.ID], "a"
		enrolment, _ := p.invite("alice")
		ch := []testLogin{p.begin(Login{}), enrolment, p.begin(Login{Purpose: Change, User: "alice"}), {idp: p}}[setting/2%4].open()
		for _, request := range requests {
			if reply, _ := ch.send(&request); reply != nil && reply.Grant != nil || p.count(EventError)+p.count(EventPassed) > 0 {
				t.Fatalf("got %+v, with events %+v", reply, p.events)
			}
		}
	})
}

// FuzzReplies plays a pinned IdP that has turned to nonsense.
func FuzzReplies(f *testing.F) {
	f.Add([]byte(`{"grant":{"user":"alice","code":"c","key_id":"k","key_expires":1}}`))
	f.Add([]byte(`{"error":"key_expired","user":"alicia"}`))
	f.Add([]byte(`{"error":"throttled","retry_after":4294967295}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		reply := new(wire.Reply)
		if json.Unmarshal(data, reply) != nil {
			return
		}
		grant, err := scripted(t, nil, func(*wire.Session, *wire.Request) *wire.Reply { return reply }).byKey(scriptDevice)
		if err != nil {
			return
		}
		if u := must(url.Parse(grant.ReturnURL)); u.Host != "idp.example" || u.Path != FinishPath || len(u.Query()) != 2 {
			t.Errorf("the browser would go to %v", u)
		}
	})
}
