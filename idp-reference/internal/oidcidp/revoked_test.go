package oidcidp_test

import (
	"net/http"
	"net/url"
	"testing"

	"tacit/idp-reference/internal/idptest"
)

func TestUserRevokesClient(t *testing.T) {
	f := start(t, idptest.Options{})
	b, here := f.signIn()
	_, elsewhere := f.signIn()
	code := f.code(b)
	b.Post("/account/services/revoke", url.Values{"service": {"oidc:" + f.app.ClientID}}).Expect(http.StatusOK, "The service was revoked")

	f.expectEnded(here)
	f.expectEnded(elsewhere)
	equal(t, "a code from before", errorCode(f.app.Redeem(code)), "invalid_grant")
	f.app.ExpectError(b.Get(f.app.URL()), "access_denied")
}
