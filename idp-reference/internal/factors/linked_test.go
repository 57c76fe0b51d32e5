package factors_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"tacit/idp-reference/internal/factors"
	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

func TestALinkedAccount(t *testing.T) {
	ctx, s, other := t.Context(), newScene(t, idptest.Options{Configure: alwaysAsk}), idptest.Start(t, idptest.Options{})
	secret, err := other.Services.AddClient(ctx, "tacit", services.ClientOptions{
		RedirectURIs: []string{factors.RedirectURI(s.Origin, "Other")}, Scopes: []string{"email"},
	}, false)
	idptest.Must(t, err)
	admin := factors.Admin{Store: s.Store, Origin: s.Origin}
	idptest.Must(t, admin.AddUpstream(ctx, store.Upstream{Name: "Other", Issuer: other.Origin, ClientID: "tacit", Secret: secret}))
	ada, eve := other.SignedIn(other.AddUser(users.Profile{Name: "ada", Email: second})), other.SignedIn(other.AddUser(users.Profile{Name: "eve"}))
	visit := func(there *idptest.Browser, step *idptest.Page) string {
		return there.Get(s.post(step, "action", "start").Attribute("next", "href")).Expect(http.StatusFound).Header.Get("Location")
	}
	back := func(there *idptest.Browser, step *idptest.Page) *idptest.Page { return s.b.Get(visit(there, step)) }

	s.signIn("/account/factors").Expect(ok, "Link your Other account")
	recoveryCodes(t, back(ada, s.b.Confirm(s.helper, s.add(store.Linked, "Other"))))
	back(ada, s.add(store.Linked, "Other")).Expect(wrong, "You have this step already", "Other ("+second+")")
	equal(t, "what is stored", string(s.factors()[0].Secret),
		fmt.Sprintf(`{"upstream":"Other","issuer":%q,"subject":%q}`, other.Origin, subjectOf(t, other, "ada")))
	s.expectNowhere(secret)

	elsewhere := visit(ada, s.signIn("/account"))
	step := s.signIn("/account")
	s.b.Get(elsewhere).Expect(http.StatusGone)
	_, rest, _ := strings.Cut(elsewhere, "code=")
	stolen, _, _ := strings.Cut(rest, "&")
	s.post(step, "answer", stolen).Expect(http.StatusServiceUnavailable)
	back(eve, step).Expect(wrong, "not the account that you linked")
	s.b.Get(strings.Replace(visit(ada, step), "/Other?", "/Another?", 1)).Expect(wrong, "not signed in at the other provider")
	s.expectSignedOut(s.b)
	back(ada, step).Expect(ok, "Your account")

	idptest.Must(t, admin.RemoveUpstream(ctx, "Other"))
	s.post(s.signIn("/account"), "action", "start").Expect(http.StatusServiceUnavailable, "no longer offered")
}

func subjectOf(t *testing.T, idp *idptest.IdP, name string) string {
	u, err := idp.Store.UserByName(t.Context(), name)
	idptest.Must(t, err)
	return idp.Keys.Pairwise("oidc subject", "tacit", u.ID)
}
