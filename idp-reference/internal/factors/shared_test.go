package factors_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
)

// Each of these steps gives the session a new token.
func TestAnotherSitesScriptStaysSignedIn(t *testing.T) {
	const app = "https://app.example"
	s := newScene(t, idptest.Options{})
	_, err := s.Services.SaveSite(t.Context(), store.Site{Origin: app})
	idptest.Must(t, err)
	origin, err := url.Parse(s.Origin)
	idptest.Must(t, err)
	// A script of another site is sent only the cookie that is SameSite=None.
	shared := func() []*http.Cookie {
		return slices.DeleteFunc(s.b.Client.Jar.Cookies(origin), func(c *http.Cookie) bool { return !strings.HasSuffix(c.Name, "-shared") })
	}
	wantKnown := func() {
		t.Helper()
		script := s.NewBrowser()
		script.Header.Set("Origin", app)
		script.Client.Jar.SetCookies(origin, shared())
		script.Get("/ssofi/?openid.mode=apiWho").Expect(ok, home)
	}

	s.signIn("/account")
	equal(t, "shared cookies before the site's link", len(shared()), 0)
	s.b.Get("/ssofi/signin?go=" + app)
	wantKnown()
	step := s.b.Confirm(s.helper, s.add(store.TOTP, ""))
	wantKnown()
	key := step.Attribute("key", "data-key")
	recoveryCodes(t, s.post(step, "answer", s.code(key, 0)))
	wantKnown()

	s.signIn("/ssofi/signin?go=" + app)
	bank := s.AddService("bank", func(o *services.Options) { o.RequireFactors = true })
	bank.Accept(s.post(s.b.Get(bank.URL()), "answer", s.code(key, 1)))
	wantKnown()
	s.b.Post("/account/signout", nil)
	equal(t, "shared cookies after signing out", len(shared()), 0)
}
