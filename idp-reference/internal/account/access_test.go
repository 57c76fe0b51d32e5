package account_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/samlidp"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

func TestRevokedServiceIsRefusedUntilAllowed(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, wiki, shop := idp.AddUser(ada), idp.AddService("wiki", nil), idp.AddService("shop", nil)
	b, bob := idp.SignedIn(helper), idp.SignedIn(idp.AddUser(users.Profile{Name: "bob"}))
	wiki.Accept(b.Get(wiki.URL()))
	form := url.Values{"service": {wiki.EntityID}}
	b.Post("/account/services/revoke", url.Values{"service": {idp.Origin + "/account"}})
	b.Post("/account/services/revoke", form).Expect(http.StatusOK, "The service was revoked", "wiki.example", "Allow again")

	wiki.ExpectStatus(b.Get(wiki.URL()), saml.StatusRequestDenied)
	wiki.ExpectStatus(b.Get(samlidp.StartURL(idp.Origin, wiki.EntityID)), saml.StatusRequestDenied)
	fresh := idp.NewBrowser()
	wiki.ExpectStatus(fresh.Get(helper.Approve(fresh.Get(wiki.URL()))), saml.StatusRequestDenied)
	shop.Accept(b.Get(shop.URL()))
	wiki.Accept(bob.Get(wiki.URL()))

	handOff := b.Post("/account/services/allow", form)
	wiki.ExpectStatus(b.Get(wiki.URL()), saml.StatusRequestDenied)
	b.Confirm(helper, handOff).Expect(http.StatusOK, "allowed again", "Sign-in refused", "Revoked a service")
	wiki.Accept(b.Get(wiki.URL()))
}

func TestEndSessions(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper := idp.AddUser(ada)
	b, second, bob := idp.SignedIn(helper), idp.SignedIn(helper), idp.SignedIn(idp.AddUser(users.Profile{Name: "bob"}))
	newest := func(name string) url.Values {
		u, err := idp.Store.UserByName(t.Context(), name)
		must(t, err)
		browsers, err := idp.Store.Browsers(t.Context(), u.ID, 1)
		must(t, err)
		return url.Values{"id": {browsers[0].SessionID}}
	}
	secondID := newest("ada")
	third := idp.SignedIn(helper)

	b.Post("/account/sessions/end", newest("bob"))
	b.Post("/account/sessions/end", secondID).Expect(http.StatusOK, "This browser", "End session")
	second.Get("/account").Expect(http.StatusOK, "Opening Tacit")
	third.Get("/account").Expect(http.StatusOK, "This browser")
	b.Post("/account/sessions/end", nil).Expect(http.StatusOK, "This browser")
	third.Get("/account").Expect(http.StatusOK, "Opening Tacit")
	if page := bob.Get("/account").Expect(http.StatusOK, "This browser"); strings.Contains(page.Body, "another browser") {
		t.Error("bob is shown ada's activity")
	}
}

func TestDeleteAccount(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, bobs := idp.AddUser(ada), idp.AddUser(users.Profile{Name: "bob"})
	b, elsewhere := idp.SignedIn(helper), idp.SignedIn(helper)
	b.Get(helper.Deny(b.Post("/account/delete", nil))).Expect(http.StatusOK, "Nothing was changed")
	if _, err := bobs.Try(b.Post("/account/delete", nil)); err == nil {
		t.Error("another user confirmed the deletion")
	}

	must(t, idp.Users.SetAdmin(t.Context(), "ada", true))
	b.Confirm(helper, b.Post("/account/delete", nil)).Expect(http.StatusConflict, "last administrator")
	must(t, idp.Users.SetAdmin(t.Context(), "bob", true))
	b.Post("/account/delete", nil).Expect(http.StatusOK, "Your account was deleted")
	if _, err := helper.Try(elsewhere.Get("/account")); err == nil {
		t.Error("the deleted user signed in")
	}
	askToRename(idp.SignedIn(bobs), "ada").Expect(http.StatusBadRequest, "not available")
}

func TestRoutineEventsDoNotCrowdOutActivity(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	b := idp.SignedIn(idp.AddUser(ada))
	u, err := idp.Store.UserByName(t.Context(), "ada")
	must(t, err)
	must(t, idp.Store.Update(t.Context(), func(tx *store.Tx) error {
		must(t, tx.Audit(t.Context(), store.Event{Action: "password-proof", Outcome: "begun", UserID: u.ID, Address: "192.0.2.1"}))
		for range 150 {
			must(t, tx.Audit(t.Context(), store.Event{Action: "sign-in", Method: "session", Service: "poller", UserID: u.ID}))
			must(t, tx.Audit(t.Context(), store.Event{Action: "token", Service: "poller", UserID: u.ID}))
		}
		return nil
	}))
	if page := b.Get("/account").Expect(http.StatusOK, "Wrong or unfinished password", "192.0.2.1"); strings.Count(page.Body, "poller") != 1 {
		t.Errorf("the busy service is not shown once: %s", page.Body)
	}
}
