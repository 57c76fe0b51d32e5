package oidcidp_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

func TestClaims(t *testing.T) {
	f := start(t, idptest.Options{})
	began := time.Now().Unix()
	b, in := f.signIn()
	profile := idptest.Claims{Sub: in.Claims.Sub, Username: "ada", Name: `Ada "<b>" Løvelace`, Email: "ada@example.org", Groups: []string{"staff"}}
	info, err := f.app.UserInfo(in.AccessToken)
	idptest.Must(t, err)
	equal(t, "userinfo", info, profile)
	want := profile
	want.SID, want.AuthTime, want.Nonce, want.ACR, want.AMR = in.Claims.SID, in.Claims.AuthTime, f.app.Nonce, "urn:tacit:acr:one-factor", []string{"pwd"}
	equal(t, "the ID token", in.Claims, want)
	if in.Claims.AuthTime < began || in.Claims.AuthTime > time.Now().Unix() {
		t.Errorf("auth_time is %d, and the sign-in began at %d", in.Claims.AuthTime, began)
	}

	_, again := f.signIn()
	equal(t, "amr by device key", again.Claims.AMR, []string{"swk"})
	equal(t, "the subject in another session", again.Claims.Sub, in.Claims.Sub)
	spa := f.AddClient("spa", true)
	if other := spa.Accept(b.Get(spa.URL())).Claims; other.Sub == in.Claims.Sub || other.SID == in.Claims.SID {
		t.Error("two clients can tell that they have the same user")
	}

	bare := f.app.Accept(b.Get(f.app.URL("scope=openid offline_access unheard-of", "acr_values=urn:stronger")))
	equal(t, "claims not asked for", bare.Claims.Username+bare.Claims.Email+strings.Join(bare.Claims.Groups, ""), "")
	equal(t, "the scope", bare.Extra("scope"), "openid")
	equal(t, "acr when another was asked for", bare.Claims.ACR, want.ACR)

	idptest.Must(t, f.Services.EditClient(t.Context(), "app", func(o *services.ClientOptions) { o.Scopes = []string{"email"} }))
	info, err = f.app.UserInfo(in.AccessToken)
	idptest.Must(t, err)
	equal(t, "userinfo once scopes are withheld", info, idptest.Claims{Sub: want.Sub, Email: want.Email})
	equal(t, "a refresh once scopes are withheld", f.app.Verify(f.app.Refresh(in.RefreshToken)).Extra("scope"), "openid email")
}

func TestFaultyRequests(t *testing.T) {
	f := start(t, idptest.Options{})
	b, _ := f.signIn()
	for change, cause := range map[string]string{
		"client_id=nobody": `client "nobody" is not registered`,
		"client_id=\x00":   "is not registered",
		"redirect_uri=":    "redirect URI",
		"redirect_uri=https://other.example/callback":     "must match exactly",
		"redirect_uri=https://app.example/callback/":      "must match exactly",
		"redirect_uri=https://app.example/callback?x=1":   "must match exactly",
		"redirect_uri=https://app.example:8443/callback":  "must match exactly",
		"redirect_uri=https://app.example/callback/../up": "must match exactly",
		"state=" + strings.Repeat("s", 4097):              "longer than 4096 bytes",
	} {
		b.Get(f.app.URL(change)).Expect(http.StatusBadRequest, "This sign-in request was refused", cause)
	}
	b.Get(f.app.URL()+"&redirect_uri=https://other.example/").Expect(http.StatusBadRequest, "more than once")

	for change, want := range map[string]string{
		"response_type=token":               "unsupported_response_type",
		"response_type=":                    "invalid_request",
		"response_mode=fragment":            "invalid_request",
		"scope=profile":                     "invalid_scope",
		"code_challenge_method=plain":       "invalid_request",
		"code_challenge=short":              "invalid_request",
		"prompt=none login":                 "invalid_request",
		"max_age=-1":                        "invalid_request",
		"nonce=" + strings.Repeat("n", 513): "invalid_request",
		"request=e30.e30.":                  "request_not_supported",
		"request_uri=urn:example":           "request_uri_not_supported",
		"id_token_hint=e30.bnVsbA.":         "login_required",
	} {
		f.app.ExpectError(b.Get(f.app.URL(change)), want)
	}
	spa := f.AddClient("spa", true)
	spa.ExpectError(b.Get(spa.URL("code_challenge=")), "invalid_request")
}

func TestPromptAndMaxAge(t *testing.T) {
	f := start(t, idptest.Options{})
	f.app.ExpectError(f.NewBrowser().Get(f.app.URL("prompt=none")), "login_required")
	b, first := f.signIn()
	hourAgo := time.Now().Add(-time.Hour)
	f.editSession(first, func(s *store.Session) { s.SignedIn = hourAgo })
	var old idptest.SignedIn
	for _, change := range []string{"prompt=none", "max_age=7200", "max_age=", "max_age=4294967295"} {
		old = f.app.Accept(b.Get(f.app.URL(change)))
		equal(t, "auth_time with "+change, old.Claims.AuthTime, hourAgo.Unix())
	}
	f.app.ExpectError(b.Get(f.app.URL("prompt=none", "max_age=60")), "login_required")

	for _, change := range []string{"max_age=60", "max_age=0", "prompt=login", "prompt=consent", "prompt=select_account"} {
		equal(t, "the purpose with "+change, f.ada.Open(b.Get(f.app.URL(change))).Offer().Purpose, "confirm")
	}
	equal(t, "the purpose with max_age and no session", f.ada.Open(f.NewBrowser().Get(f.app.URL("max_age=60"))).Offer().Purpose, "confirm")
	if fresh := f.app.Accept(b.Get(f.ada.Approve(b.Get(f.app.URL("max_age=60"))))); fresh.Claims.AuthTime < first.Claims.AuthTime {
		t.Errorf("auth_time is still %d", fresh.Claims.AuthTime)
	}
	refreshed := f.app.Verify(f.app.Refresh(old.RefreshToken)).Claims
	equal(t, "auth_time of an earlier sign-in", refreshed.AuthTime, hourAgo.Unix())
	equal(t, "amr of an earlier sign-in", refreshed.AMR, []string{"pwd"})

	f.app.ExpectError(b.Get(f.ada.Deny(b.Get(f.app.URL("prompt=login")))), "access_denied")
}

func TestHintFixesTheUser(t *testing.T) {
	f := start(t, idptest.Options{})
	b, in := f.signIn()
	hint := "id_token_hint=" + in.IDToken
	f.app.Accept(b.Get(f.app.URL(hint, "prompt=none")))
	other := f.AddClient("other", false)
	other.ExpectError(b.Get(other.URL(hint)), "login_required")

	bob := f.AddUser(users.Profile{Name: "bob"})
	b = f.SignedIn(bob)
	f.app.ExpectError(b.Get(f.app.URL(hint, "prompt=none")), "login_required")
	f.app.ExpectError(b.Get(bob.Approve(b.Get(f.app.URL(hint)))), "login_required")
	equal(t, "the user", f.app.Accept(b.Get(f.ada.Approve(b.Get(f.app.URL(hint))))).Claims.Username, "ada")
}

func TestPostsAndLongState(t *testing.T) {
	f := start(t, idptest.Options{})
	f.app.State, f.app.Nonce = strings.Repeat("<", 4096), strings.Repeat("<", 512)
	b, _ := f.signIn()
	address, err := url.Parse(f.app.URL("response_mode=form_post"))
	idptest.Must(t, err)
	target, fields := b.Submit(b.PostFrom("cross-site", address.Path, address.Query())).Form()
	equal(t, "the form", []string{target, fields.Get("state")}, []string{f.app.RedirectURL, f.app.State})
	f.app.Verify(f.app.Redeem(fields.Get("code")))
}

func TestRedirectURIRemovedMeanwhile(t *testing.T) {
	f := start(t, idptest.Options{})
	b := f.NewBrowser()
	returnURL := f.ada.Approve(b.Get(f.app.URL()))
	idptest.Must(t, f.Services.EditClient(t.Context(), "app", func(o *services.ClientOptions) { o.RedirectURIs = []string{"https://app.example/new"} }))
	b.Get(returnURL).Expect(http.StatusGone, "no longer registered")
}
