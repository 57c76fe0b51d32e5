package ssofi_test

import (
	"crypto/rand"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

const app = "https://app.example"

var (
	must = idptest.Must
	joe  = users.Profile{Name: "joe", Email: "joe@example.com", DisplayName: `Jö "<Schmo>"`}
)

// fields are a message's members as JSON text, so that tests see the names on the wire.
type fields map[string]json.RawMessage

func (f fields) text(name string) (value string) {
	_ = json.Unmarshal(f[name], &value) // anything else is no text
	return value
}

// A caller is a page's script or, without an origin, a server.
type caller struct {
	idp    *idptest.IdP
	client *http.Client
	origin string
}

func start(t *testing.T) (*idptest.IdP, *idptest.Helper, *idptest.Browser, caller, caller) {
	idp := idptest.Start(t, idptest.Options{})
	_, err := idp.Services.SaveSite(t.Context(), store.Site{Origin: "https://App.example/"})
	must(t, err)
	helper := idp.AddUser(joe)
	b := idp.SignedIn(helper)
	return idp, helper, b, caller{idp, b.Client, app}, caller{idp, http.DefaultClient, ""}
}

func (c caller) do(method, address, body string) (*http.Response, fields) {
	t := c.idp.T
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, c.idp.Origin+address, strings.NewReader(body))
	must(t, err)
	if c.origin != "" {
		request.Header.Set("Origin", c.origin)
	}
	response, err := c.client.Do(request)
	must(t, err)
	defer response.Body.Close()
	var answer fields
	if err := json.NewDecoder(response.Body).Decode(&answer); err != io.EOF {
		must(t, err)
	}
	return response, answer
}

// want makes a call, and checks the status and that the answer has exactly msg and the members named.
func (c caller) want(mode string, body fields, status int, members ...string) fields {
	t := c.idp.T
	t.Helper()
	encoded, err := json.Marshal(body)
	must(t, err)
	response, answer := c.do(http.MethodPost, "/ssofi/?openid.mode="+mode, string(encoded)) //nolint:bodyclose // do has
	if got := slices.Sorted(maps.Keys(answer)); response.StatusCode != status || !slices.Equal(got, slices.Sorted(slices.Values(append(members, "msg")))) {
		t.Fatalf("%s: want %d with %q, got %d with %s", mode, status, members, response.StatusCode, answer)
	}
	return answer
}

func quote(text string) json.RawMessage { return json.RawMessage(`"` + text + `"`) }

func (c caller) generate() fields {
	c.idp.T.Helper()
	return c.want("apiGenerate", fields{"challenge": quote(rand.Text())}, http.StatusOK, "userId", "userName", "challenge", "token")
}

func (c caller) wantRefuted(claim fields) {
	c.idp.T.Helper()
	if answer := c.want("apiVerify", claim, http.StatusBadRequest, "verified"); string(answer["verified"]) != "false" {
		c.idp.T.Fatalf("got %s", answer)
	}
}

func TestTheFourCalls(t *testing.T) {
	_, _, b, script, server := start(t)
	for _, address := range []string{"/?", "/ssofi?", "/ssofi/?", "/ssofi/someone@example.com?"} {
		response, who := script.do(http.MethodGet, address+"openid.mode=apiWho", "") //nolint:bodyclose // do has
		if who.text("userId") != joe.Email || who.text("userName") != joe.DisplayName || response.Header.Get("Access-Control-Allow-Origin") != app {
			t.Errorf("%s: %s, %v", address, who, response.Header)
		}
	}
	script.want("apiGenerate", nil, http.StatusInternalServerError)
	script.want("apiOther", nil, http.StatusInternalServerError)
	claim := script.generate()
	script.want("apiGenerate", claim, http.StatusInternalServerError)
	verified := server.want("apiVerify", claim, http.StatusOK, "userId", "userName", "challenge", "token", "verified")
	if string(verified["verified"]) != "true" || verified.text("userId") != joe.Email {
		t.Errorf("apiVerify: %s", verified)
	}
	server.wantRefuted(claim)
	script.want("apiGenerate", claim, http.StatusInternalServerError)

	unused := script.generate()
	script.want("apiLogout", nil, http.StatusOK)
	script.want("apiLogout", nil, http.StatusOK)
	script.want("apiWho", nil, http.StatusOK)
	script.want("apiGenerate", fields{"challenge": quote("new")}, http.StatusInternalServerError)
	server.wantRefuted(unused)
	b.Get("/account").Expect(http.StatusOK, "Opening Tacit")
}

func TestAChallengeGetsOneTryInTenMinutes(t *testing.T) {
	idp, _, _, script, server := start(t)
	server.wantRefuted(nil)
	for _, member := range []string{"token", "userId"} {
		claim := script.generate()
		wrong := maps.Clone(claim)
		wrong[member] = quote("eve@example.com")
		server.wantRefuted(wrong)
		server.wantRefuted(claim)
	}

	caller{idp, http.DefaultClient, "https://other.example"}.wantRefuted(script.generate())

	claim := script.generate()
	kept, err := store.NewShelf[json.RawMessage](idp.Store, "ssofi").Get(t.Context(), claim.text("challenge"))
	must(t, err)
	if left := time.Until(kept.Expires); left > 10*time.Minute || left < 9*time.Minute {
		t.Errorf("the challenge has %s left", left)
	}
	kept.Expires = time.Now()
	must(t, kept.Save(t.Context()))
	server.wantRefuted(claim)

	body, err := json.Marshal(script.generate())
	must(t, err)
	var wins atomic.Int64
	var racers sync.WaitGroup
	for range 8 {
		racers.Go(func() {
			if _, answer := server.do(http.MethodPost, "/?openid.mode=apiVerify", string(body)); string(answer["verified"]) == "true" { //nolint:bodyclose // do has
				wins.Add(1)
			}
		})
	}
	if racers.Wait(); wins.Load() != 1 {
		t.Errorf("%d servers verified one token", wins.Load())
	}
}

func TestOtherOriginsLearnNothing(t *testing.T) {
	idp, _, b, script, _ := start(t)
	for _, origin := range []string{"", "null", "https://evil.example", app + ".evil.example", "http://app.example", app + ":8443"} {
		for _, mode := range []string{"apiWho", "apiGenerate", "apiLogout"} {
			for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodOptions} {
				address, body := "/ssofi/?openid.mode="+mode, `{"challenge": "c"}`
				response, answer := caller{idp, b.Client, origin}.do(method, address, body)       //nolint:bodyclose // do has
				_, anonymous := caller{idp, http.DefaultClient, origin}.do(method, address, body) //nolint:bodyclose // do has
				if response.StatusCode != http.StatusInternalServerError || response.Header.Get("Access-Control-Allow-Origin") != "" ||
					len(answer) != 1 || answer.text("msg") != anonymous.text("msg") {
					t.Errorf("%s %s from %q: %d %s", method, mode, origin, response.StatusCode, answer)
				}
			}
		}
	}
	script.want("apiWho", nil, http.StatusOK, "userId", "userName")
	for _, target := range []string{"https://evil.example/", app + "@evil.example/", "//app.example", "javascript:alert(1)", ""} {
		for _, path := range []string{"/ssofi/signin", "/ssofi/return"} {
			b.Get(path+"?go="+url.QueryEscape(target)).Expect(http.StatusBadRequest, "not registered")
		}
	}
}

func TestRevokedSite(t *testing.T) {
	_, helper, b, script, server := start(t)
	claim, form := script.generate(), url.Values{"service": {"ssofi:" + app}}
	b.Post("/account/services/revoke", form).Expect(http.StatusOK, "The service was revoked", "app.example")
	server.wantRefuted(claim)
	script.want("apiWho", nil, http.StatusOK)
	script.want("apiGenerate", fields{"challenge": quote("new")}, http.StatusInternalServerError)
	script.want("apiLogout", nil, http.StatusOK) // which must leave the session alone
	b.Get("/ssofi/signin?go="+app).Expect(http.StatusOK, "You have revoked this site")
	b.Confirm(helper, b.Post("/account/services/allow", form)).Expect(http.StatusOK, "allowed again")
	script.generate()
}

func TestUserIDIsNeverAChosenName(t *testing.T) {
	idp, _, _, script, _ := start(t)
	b := idp.NewBrowser()
	back := b.Get(idp.AddUser(users.Profile{Name: joe.Email}).Approve(b.Get("/ssofi/signin?go=" + app + "/page")))
	if got := back.Header.Get("Location"); got != app+"/page" {
		t.Errorf("the sign-in leads to %q", got)
	}
	if id := (caller{idp, b.Client, app}).generate().text("userId"); strings.Contains(id, "@") {
		t.Errorf("a user without an address is %q", id)
	}

	_, err := idp.Services.SaveSite(t.Context(), store.Site{Origin: app, UserID: "persistent"})
	must(t, err)
	before := script.generate().text("userId")
	must(t, idp.Users.Edit(t.Context(), "joe", func(p *users.Profile) { p.Email = "new@example.com" }))
	if after := script.generate().text("userId"); after != before {
		t.Errorf("the persistent id %s became %s", before, after)
	}
}
