package oidcidp_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/store"
)

func TestCodeIsBoundToItsRequest(t *testing.T) {
	f := start(t, idptest.Options{})
	b, in := f.signIn()
	code, ctx := f.code(b), t.Context()
	if stored, err := f.Store.Token(ctx, code); err != nil || time.Until(stored.Expires) > 2*time.Minute {
		t.Errorf("the code lasts until %v, %v", stored.Expires, err)
	}
	with := func(edit func(*idptest.Client)) string {
		c := *f.app
		edit(&c)
		return errorCode(c.Redeem(code))
	}
	other := f.AddClient("other", false)
	equal(t, "a wrong secret", with(func(c *idptest.Client) { c.ClientSecret = other.ClientSecret }), "invalid_client")
	equal(t, "no secret", with(func(c *idptest.Client) { c.ClientSecret = "" }), "invalid_client")
	equal(t, "an unknown client", with(func(c *idptest.Client) { c.ClientID = "nobody" }), "invalid_client")
	equal(t, "another client", with(func(c *idptest.Client) { c.ClientID, c.ClientSecret = "other", other.ClientSecret }), "invalid_grant")
	equal(t, "another redirect URI", with(func(c *idptest.Client) { c.RedirectURL += "/" }), "invalid_grant")
	equal(t, "another verifier", with(func(c *idptest.Client) { c.Verifier = other.Verifier }), "invalid_grant")
	equal(t, "no verifier", errorCode(f.app.Exchange(ctx, code)), "invalid_grant")
	equal(t, "a code as a refresh token", errorCode(f.app.Refresh(code)), "invalid_grant")
	equal(t, "an access token as a refresh token", errorCode(f.app.Refresh(in.AccessToken)), "invalid_grant")
	equal(t, "another client's refresh token", errorCode(other.Refresh(in.RefreshToken)), "invalid_grant")
	for _, token := range []string{code, in.RefreshToken, in.IDToken} {
		if _, err := f.app.UserInfo(token); err == nil {
			t.Error("userinfo takes what is no access token")
		}
	}
	equal(t, "the right request, after all that", with(func(c *idptest.Client) { c.Endpoint.AuthStyle = oauth2.AuthStyleInParams }), "success")

	code = f.code(b, "code_challenge=")
	equal(t, "a verifier without a challenge", errorCode(f.app.Redeem(code)), "invalid_grant")
	f.app.Verify(f.app.Exchange(ctx, code))
}

func TestSingleUse(t *testing.T) { singleUse(t, idptest.Options{}) }

func singleUse(t *testing.T, o idptest.Options) {
	f := start(t, o)
	b, bystander := f.signIn()

	code := f.code(b)
	first := f.app.Verify(f.app.Redeem(code))
	equal(t, "a code used again", errorCode(f.app.Redeem(code)), "invalid_grant")
	f.expectEnded(first)

	first = f.app.Accept(b.Get(f.app.URL()))
	second := f.app.Verify(f.app.Refresh(first.RefreshToken))
	third := f.app.Verify(f.app.Refresh(second.RefreshToken))
	f.expectLive(third)
	equal(t, "a refresh token used again", errorCode(f.app.Refresh(first.RefreshToken)), "invalid_grant")
	f.expectEnded(third)

	var reused []string
	for _, e := range f.Events("token") {
		if e.Outcome == "reused" {
			reused = append(reused, e.User+" "+e.Service+" "+e.Method+" "+e.Address)
		}
	}
	equal(t, "the audit log", reused, []string{"ada oidc:app code 127.0.0.1", "ada oidc:app refresh 127.0.0.1"})

	code, refresh := f.code(b), f.app.Accept(b.Get(f.app.URL())).RefreshToken
	once := map[string]int{"success": 1, "invalid_grant": 49}
	equal(t, "50 uses of a code", atOnce(50, func() string { return errorCode(f.app.Redeem(code)) }), once)
	equal(t, "50 uses of a refresh token", atOnce(50, func() string { return errorCode(f.app.Refresh(refresh)) }), once)
	f.expectLive(bystander)
}

func atOnce(times int, try func() string) map[string]int {
	results := make([]string, times)
	var tries sync.WaitGroup
	for i := range results {
		tries.Go(func() { results[i] = try() })
	}
	tries.Wait()
	counts := map[string]int{}
	for _, result := range results {
		counts[result]++
	}
	return counts
}

func TestTokensEndWithTheirSession(t *testing.T) {
	f := start(t, idptest.Options{})
	b, in := f.signIn()
	f.editSession(in, func(s *store.Session) { s.Expires = time.Now().Add(10 * time.Minute) })
	if in = f.app.Verify(f.app.Refresh(in.RefreshToken)); time.Until(in.Expiry) > 10*time.Minute {
		t.Errorf("an access token outlives its session, until %v", in.Expiry)
	}
	code := f.code(b)
	f.editSession(in, func(s *store.Session) { s.Expires = time.Now().Add(-time.Second) })
	f.expectEnded(in)
	equal(t, "a code", errorCode(f.app.Redeem(code)), "invalid_grant")

	_, in = f.signIn()
	idptest.Must(t, f.Users.SetDisabled(t.Context(), "ada", true))
	idptest.Must(t, f.Users.SetDisabled(t.Context(), "ada", false))
	f.expectEnded(in)

	_, in = f.signIn()
	idptest.Must(t, f.Services.RemoveClient(t.Context(), "app"))
	f.app = f.AddClient("app", false)
	f.expectEnded(in)
}

func TestNewSecret(t *testing.T) {
	f := start(t, idptest.Options{})
	_, in := f.signIn()
	secret, err := f.Services.RenewClientSecret(t.Context(), "app")
	idptest.Must(t, err)
	equal(t, "the old secret", errorCode(f.app.Refresh(in.RefreshToken)), "invalid_client")
	f.app.ClientSecret = secret
	f.app.Verify(f.app.Refresh(in.RefreshToken))

	metrics := httptest.NewRecorder()
	f.Replicas[0].Metrics().ServeHTTP(metrics, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, series := range []string{`action="token",method="refresh"`, `action="token",method="",outcome="refused"`, `route="/oidc/token",status="401"`} {
		if !strings.Contains(metrics.Body.String(), series) {
			t.Errorf("the metrics lack %s", series)
		}
	}
}

// call posts to one of the endpoints for clients.
func call(f fixture, c *idptest.Client, path string, fields url.Values) *idptest.Page {
	fields.Set("client_id", c.ClientID)
	fields.Set("client_secret", c.ClientSecret)
	b := f.NewBrowser()
	b.Header.Set("Origin", "https://spa.example")
	return b.Post(path, fields)
}

func TestRevocation(t *testing.T) {
	f := start(t, idptest.Options{})
	_, in := f.signIn()
	call(f, f.AddClient("spa", true), "/oidc/revoke", url.Values{"token": {in.RefreshToken}}).Expect(http.StatusOK)
	f.expectLive(in)
	call(f, f.app, "/oidc/revoke", url.Values{"token": {in.RefreshToken}}).Expect(http.StatusOK)
	f.expectEnded(in)
}

func TestARefreshGainsNoScope(t *testing.T) {
	f := start(t, idptest.Options{})
	b, _ := f.signIn()
	in := f.app.Accept(b.Get(f.app.URL("scope=openid")))
	refresh := url.Values{"grant_type": {"refresh_token"}, "refresh_token": {in.RefreshToken}, "scope": {"email"}}
	call(f, f.app, "/oidc/token", refresh).Expect(http.StatusBadRequest, "invalid_scope")
	refresh.Set("scope", "openid email")
	call(f, f.app, "/oidc/token", refresh).Expect(http.StatusOK, `"scope":"openid"`)
}

func TestTokenEndpoint(t *testing.T) {
	f := start(t, idptest.Options{})
	_, in := f.signIn()
	narrowed := call(f, f.app, "/oidc/token", url.Values{"grant_type": {"refresh_token"}, "refresh_token": {in.RefreshToken}, "scope": {"email phone"}})
	h := narrowed.Expect(http.StatusOK, `"scope":"email"`).Header
	equal(t, "the headers", []string{h.Get("Cache-Control"), h.Get("Access-Control-Allow-Origin"), h.Get("Access-Control-Allow-Credentials")}, []string{"no-store", "*", ""})

	for _, grant := range []string{"password", "client_credentials", "urn:ietf:params:oauth:grant-type:jwt-bearer", "urn:ietf:params:oauth:grant-type:device_code"} {
		call(f, f.app, "/oidc/token", url.Values{"grant_type": {grant}, "assertion": {"x"}}).Expect(http.StatusBadRequest, "grant")
	}
	call(f, f.app, "/oidc/token?code=x", url.Values{}).Expect(http.StatusBadRequest, "belong in the body")
	call(f, f.app, "/oidc/token", url.Values{"code": {"x", "y"}}).Expect(http.StatusBadRequest, "more than once")
	f.NewBrowser().Get("/oidc/userinfo?access_token=" + in.AccessToken).Expect(http.StatusBadRequest)
	equal(t, "the challenge", f.NewBrowser().Get("/oidc/userinfo").Expect(http.StatusUnauthorized).Header.Get("WWW-Authenticate"), `Bearer error="invalid_token"`)
}
