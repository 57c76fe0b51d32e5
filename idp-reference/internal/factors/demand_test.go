package factors_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
)

func passive(r *saml.AuthnRequest) { r.IsPassive = new(true) }

func TestSAMLSaysHowAndHonoursADemand(t *testing.T) {
	s := newScene(t, idptest.Options{})
	wiki := s.AddService("wiki", nil)
	equal(t, "by password", class(wiki.Accept(s.signIn(wiki.URL()))), ppt)
	equal(t, "a preference, without factors", class(wiki.Accept(s.b.Get(wiki.URL(asking(mfa, ppt))))), ppt)
	wiki.ExpectStatus(s.b.Get(wiki.URL(asking(mfa), passive)), saml.StatusNoAuthnContext)
	needed := s.b.Get(wiki.URL(asking(mfa))).Expect(ok, "This service needs an extra step")
	needed = s.post(needed, "action", "continue").Expect(ok, "This service needs an extra step")
	wiki.ExpectStatus(s.post(needed, "action", "cancel"), saml.StatusNoAuthnContext)

	s.give(store.EmailCode)
	equal(t, "by key", class(wiki.Accept(s.signIn(wiki.URL()))), "urn:oasis:names:tc:SAML:2.0:ac:classes:unspecified")
	equal(t, "second choice", class(wiki.Accept(s.b.Get(wiki.URL(asking(ppt, mfa))))), ppt)
	wiki.ExpectStatus(s.b.Get(wiki.URL(asking(mfa), passive)), saml.StatusNoPassive)
	thief, origin := s.NewBrowser(), needed.URL
	thief.Client.Jar.SetCookies(origin, s.b.Client.Jar.Cookies(origin))
	step := s.post(s.b.Get(wiki.URL(asking(mfa))), "action", "continue")
	equal(t, "after the session was strengthened", class(wiki.Accept(s.passEmail(step))), mfa)
	s.expectSignedOut(thief)
	equal(t, "asked only once", class(wiki.Accept(s.b.Get(wiki.URL(asking(mfa))))), mfa)
	equal(t, "unasked", class(wiki.Accept(s.b.Get(wiki.URL()))), mfa)
	equal(t, "a preference, after a key", class(wiki.Accept(s.passEmail(s.signIn(wiki.URL(asking(mfa, ppt)))))), mfa)

	wiki.Register(func(o *services.Options) { o.RequireFactors = true })
	equal(t, "required by the operator", class(wiki.Accept(s.passEmail(s.signIn(wiki.URL(asking(ppt)))))), ppt)
}

// onward follows the page that stands between a form and another origin.
func onward(p *idptest.Page) *idptest.Page {
	p.Header.Set("Location", p.Expect(ok).Attribute("next", "href"))
	p.Status = http.StatusFound
	return p
}

func TestOIDCSaysHowAndHonoursADemand(t *testing.T) {
	s := newScene(t, idptest.Options{})
	app := s.AddClient("app", false)
	expect := func(p *idptest.Page, want string) {
		t.Helper()
		claims := app.Accept(p).Claims
		equal(t, "acr and amr", claims.ACR+" "+strings.Join(claims.AMR, ","), want)
	}
	needed := s.signIn(app.URL("acr_values="+mfa)).Expect(ok, "This service needs an extra step")
	app.ExpectError(onward(s.post(needed, "action", "cancel")), "unmet_authentication_requirements")
	expect(s.b.Get(app.URL("acr_values="+mfa+" urn:tacit:acr:one-factor")), "urn:tacit:acr:one-factor pwd")

	s.give(store.SMSCode)
	app.ExpectError(s.b.Get(app.URL("acr_values="+mfa, "prompt=none")), "login_required")
	expect(onward(s.passSMS(s.b.Get(app.URL("acr_values="+mfa)))), mfa+" pwd,sms,mfa")
	expect(s.b.Get(s.helper.Approve(s.b.Get(app.URL("prompt=login")))), "urn:tacit:acr:one-factor swk")
	idptest.Must(t, s.Services.EditClient(t.Context(), "app", func(o *services.ClientOptions) { o.RequireFactors = true }))
	expect(onward(s.passSMS(s.signIn(app.URL()))), mfa+" swk,sms,mfa")
}

func TestTheOperatorCanAskAfterKeysAndSessions(t *testing.T) {
	s := newScene(t, idptest.Options{Configure: alwaysAsk})
	wiki := s.AddService("wiki", nil)
	keyIsEnough := func(always bool) bool {
		enough, err := signin.New(signin.Config{Store: s.Store, AlwaysAskFactors: always}).KeyIsEnough(t.Context(), s.ada.ID)
		idptest.Must(t, err)
		return enough
	}
	wiki.Accept(s.signIn(wiki.URL()))
	equal(t, "a key is enough without factors", keyIsEnough(true), true)
	s.give(store.TOTP)
	equal(t, "a key is enough with one", keyIsEnough(true), false)
	equal(t, "a key is enough by default", keyIsEnough(false), true)

	step := s.b.Get(wiki.URL())
	s.b.Post("/account/signout", url.Values{})
	s.passTOTP(step, 0).Expect(http.StatusGone)
	wiki.Accept(s.passTOTP(s.signIn(wiki.URL()), 1))
}
