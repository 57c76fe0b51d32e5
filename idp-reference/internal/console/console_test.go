package console_test

import (
	"net/http"
	"net/url"
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

var (
	root = users.Profile{Name: "root"}
	ada  = users.Profile{Name: "ada"}
	must = idptest.Must
)

func TestOnlyAdminsEnterAndOnlyAfresh(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	admin, helper := idp.InConsole(idp.AddUser(root)), idp.AddUser(ada)
	invite := url.Values{"name": {"bob"}}
	idp.NewBrowser().Post("/admin/users/invite", invite).Expect(http.StatusOK, "Opening Tacit")
	admin.PostFrom("same-site", "/admin/users/invite", invite).Expect(http.StatusForbidden, "another site")

	b := idp.SignedIn(helper)
	b.Get("/admin").Expect(http.StatusForbidden, "for administrators")
	b.Post("/admin/users/invite", invite).Expect(http.StatusForbidden, "for administrators")

	must(t, idp.Users.SetAdmin(t.Context(), "ada", true))
	handOff := b.Post("/admin/users/invite", invite)
	if offer := helper.Open(handOff).Offer(); offer.Purpose != protocol.Confirm || offer.User != "ada" {
		t.Errorf("the helper is offered %+v", offer)
	}
	b.Get(helper.Deny(handOff)).Expect(http.StatusOK, "Not confirmed")
	if events := idp.Events("user-invite"); len(events) != 0 {
		t.Fatalf("a refused form took effect: %+v", events)
	}
	b.Confirm(helper, b.Post("/admin/users/invite", invite)).Expect(http.StatusOK, "Give this link to bob", "/invite/")
	b.Get("/admin").Expect(http.StatusOK, "bob")

	must(t, idp.Users.SetAdmin(t.Context(), "ada", false))
	b.Get("/admin").Expect(http.StatusForbidden)
}
