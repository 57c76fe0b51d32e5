package sp

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestSSOFIServerChecksTheClaim(t *testing.T) {
	// This provider takes a token for the name of whoever fetched it, and minds no claim.
	lax := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var m ssofiMessage
		if err := json.NewDecoder(r.Body).Decode(&m); err != nil || r.Header.Get("Origin") == "" {
			t.Errorf("apiVerify came with %v, %v", r.Header, err)
		}
		user, verified := strings.CutPrefix(m.Token, "token of ")
		ssofiMessage{UserID: user, UserName: "<i>" + user, Verified: verified}.send(w, http.StatusOK)
	}))
	defer lax.Close()
	service := newService(t, &testIdP{Server: lax})
	b, other := service.browser(t), service.browser(t)
	send := func(b *browser, step string, m ssofiMessage) page {
		return b.post("/ssofi/"+step, "application/json", strings.NewReader(string(must(json.Marshal(m)))))
	}
	prove := func(b *browser, token string) (proof ssofiMessage) {
		if err := json.Unmarshal([]byte(send(b, "challenge", ssofiMessage{UserID: "alice"}).body), &proof); err != nil {
			t.Fatal(err)
		}
		proof.Token, proof.UserID = token, "mallory"
		return proof
	}
	b.want(send(b, "challenge", ssofiMessage{UserID: "alice"}), http.StatusBadRequest, "Allow cookies")
	b.get("/ssofi")
	other.get("/ssofi")
	b.want(send(b, "login", prove(b, "token of mallory")), http.StatusBadRequest, "did not confirm")
	b.want(send(b, "login", prove(b, "alice")), http.StatusBadRequest, "did not confirm")
	b.want(send(b, "login", prove(other, "token of alice")), http.StatusBadRequest, "did not start in this browser")
	b.want(b.get("/ssofi"), http.StatusOK, "Sign in by script")

	proof := prove(b, "token of alice")
	b.want(send(b, "login", proof), http.StatusOK, `"verified":true`)
	b.want(send(b, "login", proof), http.StatusBadRequest, "expired")
	if p := b.get("/ssofi"); !strings.Contains(p.body, "Hello, <bdi>&lt;i&gt;alice") {
		t.Errorf("the page is %s", p.body)
	}
	b.want(send(b, "logout", ssofiMessage{}), http.StatusOK, "signed out")
	b.want(b.get("/ssofi"), http.StatusOK, "Sign in by script")
}
