package services

import (
	"net/url"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

func TestOneSignInServesSAMLAndOIDC(t *testing.T) {
	s := rig.NewStack(t, "opaque")
	app, account := newClient(t, s.IdP), s.SP.URL+"/account"
	tab := s.FirstSignIn()
	token := app.verify(app.refresh(app.accept(tab.Open(app.signInURL()))))
	if history := rig.Rows[struct{}](s.Helper.Process, "log"); len(history) != 1 {
		t.Errorf("the helper took part in %d sign-ins, want 1", len(history))
	}

	t.Log("Signing out at the SAML service")
	tab.Open(account).Click("Sign out").Wait("You are signed out")
	app.wantEnded(token)
	token = app.accept(tab.Open(app.signInURL()).Wait("Team app").Shot("oidc-approve").Approve())
	tab.Open(account).SignedIn("alice")

	t.Log("Signing out at the OpenID Connect service, which sends its ID token")
	logout := s.IdP.URL + "/oidc/logout?post_logout_redirect_uri=" + url.QueryEscape(app.home)
	tab.Open(logout + "&id_token_hint=" + token.Extra("id_token").(string)).Wait("The app at /home")
	app.wantEnded(token)
	tab.Open(account).Approve().SignedIn("alice")
	token = app.accept(tab.Open(app.signInURL()))

	t.Log("The same without the token")
	tab.Open(logout + "&client_id=app").Wait("Sign out?").Shot("oidc-sign-out").Click("Sign out").Wait("The app at /home")
	app.wantEnded(token)
	tab.Open(account).Approve().SignedIn("alice")
	token = app.accept(tab.Open(app.signInURL()))

	t.Log("Disabling the user")
	s.IdP.Run("", "user", "disable", "alice")
	app.wantEnded(token)
	tab.Open(app.signInURL()).Wait("Use another account")

	s.WantNowhere(rig.Password)
	for _, unwanted := range []string{app.ClientSecret, token.AccessToken, token.RefreshToken, "registered route", "request error"} {
		if strings.Contains(s.IdP.Log(), unwanted) {
			t.Errorf("the IdP's log has %q", unwanted)
		}
	}
}
