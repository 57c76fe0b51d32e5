package oidcidp_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"tacit/idp-reference/internal/idptest"
)

func logoutURL(pairs ...string) string {
	query := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		query.Set(pairs[i], pairs[i+1])
	}
	return "/oidc/logout?" + query.Encode()
}

func TestLogoutWithHint(t *testing.T) {
	f := start(t, idptest.Options{})
	_, elsewhere := f.signIn()
	for _, lostCookie := range []bool{false, true} {
		b, in := f.signIn()
		if lostCookie {
			b = f.NewBrowser()
		}
		page := b.Get(logoutURL("id_token_hint", in.IDToken, "post_logout_redirect_uri", f.app.LogoutURI, "state", "a&b"))
		equal(t, "the return", page.Header.Get("Location"), f.app.LogoutURI+"?state=a%26b")
		f.expectEnded(in)
		f.app.ExpectError(b.Get(f.app.URL("prompt=none")), "login_required")
	}
	b, in := f.signIn()
	b.Submit(b.PostFrom("cross-site", "/oidc/logout", url.Values{"id_token_hint": {in.IDToken}})).Expect(http.StatusOK, "You are signed out")
	f.expectEnded(in)
	f.expectLive(elsewhere)
	equal(t, "sign-outs in the audit log", len(f.Events("sign-out")), 3)
}

func TestLogoutAsksWithoutProof(t *testing.T) {
	f := start(t, idptest.Options{})
	_, elsewhere := f.signIn()
	b, in := f.signIn()
	signed := func(token string) int { return strings.LastIndex(token, ".") }
	missigned := in.IDToken[:signed(in.IDToken)] + elsewhere.IDToken[signed(elsewhere.IDToken):]
	var page *idptest.Page
	for _, hint := range []string{elsewhere.IDToken, missigned, "e30.bnVsbA.", ""} {
		page = b.Get(logoutURL("id_token_hint", hint, "client_id", "app", "post_logout_redirect_uri", f.app.LogoutURI)).Expect(http.StatusOK, "Sign out?", "ada")
	}
	target, fields := page.Form()
	b.PostFrom("same-site", target, fields).Expect(http.StatusForbidden)
	f.expectLive(in)
	equal(t, "the return", b.Submit(page).Attribute("next", "href"), f.app.LogoutURI)
	f.expectEnded(in)
	f.expectLive(elsewhere)
}

func TestLogoutReturnsOnlyToRegisteredURIs(t *testing.T) {
	f := start(t, idptest.Options{})
	other := f.AddClient("other", false)
	b, in := f.signIn()
	b.Get(logoutURL("id_token_hint", in.IDToken, "post_logout_redirect_uri", other.LogoutURI)).Expect(http.StatusBadRequest, "is not registered")
	b.Get(logoutURL("id_token_hint", in.IDToken, "client_id", "other", "post_logout_redirect_uri", other.LogoutURI)).Expect(http.StatusBadRequest, "another client")
	b.Post("/oidc/logout/confirm", url.Values{"client_id": {"app"}, "post_logout_redirect_uri": {other.LogoutURI}}).Expect(http.StatusBadRequest, "is not registered")
	f.expectLive(in)
	f.NewBrowser().Get(logoutURL("post_logout_redirect_uri", other.LogoutURI)).Expect(http.StatusOK, "You are signed out")
}

// Browsers send no cookie with such a form, but obey the answer that removes one.
func TestAnotherSiteCannotTakeTheCookieAway(t *testing.T) {
	f := start(t, idptest.Options{})
	b, _ := f.signIn()
	page := b.PostFrom("cross-site", "/oidc/logout", url.Values{"tacit_resent": {"1"}})
	f.app.Accept(b.Get(f.app.URL("prompt=none")))
	b.Submit(page).Expect(http.StatusOK, "Sign out?")
}
