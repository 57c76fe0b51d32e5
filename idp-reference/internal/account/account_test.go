package account_test

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

var (
	ada  = users.Profile{Name: "ada"}
	must = idptest.Must
)

func TestEnrolAndChangePassword(t *testing.T) {
	for _, proof := range []protocol.Proof{protocol.Opaque, protocol.Rounds} {
		t.Run(string(proof), func(t *testing.T) {
			idp := idptest.Start(t, idptest.Options{Proof: proof})
			invitation, err := idp.Users.Invite(t.Context(), ada, time.Hour)
			must(t, err)
			idp.NewBrowser().Get(invitation.Link).Expect(http.StatusOK, "Set up your account") // a mail scanner

			laptop, b := idp.NewHelper("ada", "first password"), idp.NewBrowser()
			returnURL, err := laptop.Enrol(b.Submit(b.Get(invitation.Link)), invitation.Link)
			must(t, err)
			b.Get(returnURL).Expect(http.StatusOK, "Your account is ready", "This device")
			b.Get(invitation.Link).Expect(http.StatusGone, "no longer valid")

			desktop := idp.NewHelper("ada", "first password")
			elsewhere := idp.SignedIn(desktop)
			returnURL = laptop.Change(b.Post("/account/password", nil), "second password")
			elsewhere.Get("/account").Expect(http.StatusOK, "Devices") // nothing is committed yet
			b.Get(returnURL).Expect(http.StatusOK, "Your password was changed")

			if _, err := desktop.Try(elsewhere.Get("/account")); !errors.Is(err, protocol.ErrWrongPassword) {
				t.Errorf("the other device's key and old password: %v", err)
			}
			desktop.Password, laptop.Password = "second password", "its new key is enough"
			idp.SignedIn(desktop)
			idp.SignedIn(laptop)
		})
	}
}

func TestInvitationNeedsItsOwnSecretAndWorksOnce(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	invite := func(name string, lifetime time.Duration) string {
		invitation, err := idp.Users.Invite(t.Context(), users.Profile{Name: name}, lifetime)
		must(t, err)
		return invitation.Link
	}
	replaced := invite("ada", time.Hour)
	link, bobs := invite("ada", time.Hour), invite("bob", time.Hour)
	helper, first, second := idp.NewHelper("ada", "a password"), idp.NewBrowser(), idp.NewBrowser()
	first.Get(replaced).Expect(http.StatusGone)
	first.Get(invite("late", time.Nanosecond)).Expect(http.StatusGone)
	if _, err := helper.Enrol(first.Submit(first.Get(link)), bobs); !errors.Is(err, protocol.ErrInvitation) {
		t.Fatalf("with another user's secret: %v", err)
	}
	one, err := helper.Enrol(first.Submit(first.Get(link)), link)
	must(t, err)
	two, err := idp.NewHelper("ada", "another").Enrol(second.Submit(second.Get(link)), link)
	must(t, err)
	first.Get(one).Expect(http.StatusOK, "Your account is ready")
	second.Get(two).Expect(http.StatusGone)
	idp.SignedIn(idp.NewHelper("ada", "a password"))
}

func TestResetKeepsTheIdentity(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, wiki := idp.AddUser(ada), idp.AddService("wiki", nil)
	b := idp.SignedIn(helper)
	before := wiki.Accept(b.Get(wiki.URL())).Subject.NameID.Value
	invitation, err := idp.Users.Reset(t.Context(), "Ada", time.Hour)
	must(t, err)
	helper.Password = "a new one"
	returnURL, err := helper.Enrol(b.Submit(b.Get(invitation.Link)), invitation.Link)
	must(t, err)
	b.Get(returnURL).Expect(http.StatusOK, "Your account is ready")
	if after := wiki.Accept(b.Get(wiki.URL())).Subject.NameID.Value; after != before {
		t.Errorf("the service knew %s and now sees %s", before, after)
	}
}

func TestRevokeDevice(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	laptop, lost, bobs := idp.AddUser(ada), idp.NewHelper("ada", idptest.Password), idp.AddUser(users.Profile{Name: "bob"})
	b, onLost, bob := idp.SignedIn(laptop), idp.SignedIn(lost), idp.SignedIn(bobs)
	revoke := func(h *idptest.Helper) *idptest.Page {
		return b.Post("/account/devices/revoke", url.Values{"id": {h.Key.ID}})
	}
	revoke(bobs)
	bob.Get("/account").Expect(http.StatusOK, "This device")
	revoke(lost).Expect(http.StatusOK, "The device was revoked")
	onLost.Get("/account").Expect(http.StatusOK, "Opening Tacit")
	if _, err := lost.Client.CheckKey(t.Context(), idp.Origin, lost.Credentials); !errors.Is(err, protocol.ErrKeyRefused) {
		t.Errorf("the revoked key: %v", err)
	}
	revoke(laptop).Expect(http.StatusOK, "This device was revoked")

	must(t, bobs.Client.RevokeKey(t.Context(), idp.Origin, bobs.Credentials))
	bob.Get("/account").Expect(http.StatusOK, "Opening Tacit")
	if events := idp.Events("device-revoke"); len(events) != 3 {
		t.Errorf("the audit log has %+v", events)
	}
}

func TestFormsRefuseOtherOrigins(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper := idp.AddUser(ada)
	b := idp.SignedIn(helper)
	for _, path := range []string{"/account/password", "/account/devices/revoke", "/account/signout", "/invite/ANY",
		"/account/name", "/account/sessions/end", "/account/services/revoke", "/account/services/allow", "/account/delete"} {
		b.PostFrom("same-site", path, url.Values{"id": {helper.Key.ID}}).Expect(http.StatusForbidden, "another site")
	}
	b.Get("/account/signout").Expect(http.StatusMethodNotAllowed)
	b.Get("/account").Expect(http.StatusOK, "This device")
	b.Post("/account/signout", nil).Expect(http.StatusOK, "You are signed out")
	b.Get("/account").Expect(http.StatusOK, "Opening Tacit")
}

func TestUsersTextStaysText(t *testing.T) {
	const markup = `<script>"x"</script>`
	idp := idptest.Start(t, idptest.Options{})
	helper := idp.AddUser(users.Profile{Name: markup, DisplayName: markup, Groups: []string{markup}})
	helper.Client.Device = markup
	if page := idp.SignedIn(helper).Get("/account").Expect(http.StatusOK, markup); strings.Contains(page.Body, "<script") {
		t.Errorf("markup got through: %s", page.Body)
	}
}
