package account_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/mailtest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/users"
)

func askToRename(b *idptest.Browser, name string) *idptest.Page {
	return b.Post("/account/name", url.Values{"name": {name}})
}

func TestRenameKeepsTheIdentity(t *testing.T) {
	const name = `zoë<b>"o'neil"`
	idp := idptest.Start(t, idptest.Options{})
	laptop, desktop, wiki := idp.AddUser(ada), idp.NewHelper("ada", idptest.Password), idp.AddService("wiki", nil)
	b, elsewhere := idp.SignedIn(laptop), idp.SignedIn(desktop)
	before := wiki.Accept(b.Get(wiki.URL())).Subject.NameID.Value

	returnURL := laptop.Change(askToRename(b, strings.ToUpper(name)), idptest.Password)
	elsewhere.Get("/account").Expect(http.StatusOK, "User nameada") // nothing is committed yet
	if page := b.Get(returnURL).Expect(http.StatusOK, "Your user name was changed", name); strings.Contains(page.Body, "<b>") {
		t.Errorf("markup got through: %s", page.Body)
	}
	after := wiki.Accept(elsewhere.Get(wiki.URL()))
	if uid := after.AttributeStatements[0].Attributes[0].Values[0].Value; after.Subject.NameID.Value != before || uid != name {
		t.Errorf("the service knew %s and now sees %s as %s", before, after.Subject.NameID.Value, uid)
	}
	if learnt, err := desktop.Client.CheckKey(t.Context(), idp.Origin, desktop.Credentials); err != nil || learnt != name {
		t.Errorf("the other device learns %q, %v", learnt, err)
	}
	idp.SignedIn(idp.NewHelper(name, idptest.Password))

	bobs := idp.AddUser(users.Profile{Name: "bob", Email: "ceo@gmaİl.example"})
	bob := idp.SignedIn(bobs)
	for wanted, problem := range map[string]string{
		"Ada": "not available", "bob": "already", "ceo@gmail.example": "your own e-mail address", "two\nlines": "cannot be a user name", " ": "empty",
	} {
		askToRename(bob, wanted).Expect(http.StatusBadRequest, problem)
	}
	askToRename(b, "ada").Expect(http.StatusOK, "Opening Tacit") // her own former name

	returnURL = bobs.Change(askToRename(bob, "carol"), idptest.Password)
	idp.AddUser(users.Profile{Name: "carol"})
	bob.Get(returnURL).Expect(http.StatusConflict, "not available")
	bob.Get("/account").Expect(http.StatusOK, "User namebob")
}

func TestFixedNamesAndNoMail(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{Configure: func(c *server.Config) { c.FixedNames = true }})
	b := idp.SignedIn(idp.AddUser(ada))
	askToRename(b, "eve").Expect(http.StatusNotFound)
	b.Post("/account/email", url.Values{"email": {"ceo@example.org"}}).Expect(http.StatusNotFound)
	b.Get("/account").Expect(http.StatusOK, "ask your administrator")
}

func TestChangeEmail(t *testing.T) {
	smtp := mailtest.Start(t)
	idp := idptest.Start(t, idptest.Options{Configure: func(c *server.Config) { c.Mail = smtp.Config }})
	helper := idp.AddUser(users.Profile{Name: "ada", Email: "old@example.org"})
	idp.AddUser(users.Profile{Name: "bob", Email: "bob@example.org"})
	b, other := idp.SignedIn(helper), idp.SignedIn(helper)
	ask := func(b *idptest.Browser, address string) *idptest.Page {
		return b.Post("/account/email", url.Values{"email": {address}})
	}
	enter := func(b *idptest.Browser, code string) *idptest.Page {
		return b.Post("/account/email/code", url.Values{"code": {code}})
	}
	ask(b, "new@example.org\r\nBcc: eve@example.org").Expect(http.StatusBadRequest, "line break")

	keyOnly := *helper
	keyOnly.Password = "not the password"
	if _, err := keyOnly.Try(ask(b, "new@example.org")); err == nil {
		t.Error("a device key alone confirmed a new address")
	}
	b.Confirm(helper, ask(b, "bob@example.org")).Expect(http.StatusOK, "Check your e-mail")
	enter(b, smtp.Code("bob@example.org")).Expect(http.StatusConflict, "Another account")
	ask(other, "new@example.org").Expect(http.StatusOK, "Opening Tacit")  // a confirmation is for one session
	b.Post("/account/delete", nil).Expect(http.StatusOK, "Opening Tacit") // and for one matter

	ask(b, "new@example.org").Expect(http.StatusOK, "Check your e-mail")
	code := smtp.Code("new@example.org")
	enter(b, "wrong").Expect(http.StatusBadRequest, "not right")
	enter(other, code).Expect(http.StatusBadRequest)
	b.Get("/account").Expect(http.StatusOK, "old@example.org")
	enter(b, code).Expect(http.StatusOK, "Your e-mail address was changed", "new@example.org")
	enter(b, code).Expect(http.StatusBadRequest)
	if warning := smtp.Next("old@example.org"); !strings.Contains(warning.Body, "new@example.org") {
		t.Errorf("the old address was told %q", warning.Body)
	}
}

func TestSelfRegisteredUsersStayInTheirDomain(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{Configure: func(c *server.Config) {
		c.Mail, c.Signup.Register, c.Signup.Domains = mailtest.Start(t).Config, true, []string{"example.org"}
	}})
	invitation, err := idp.Users.Register(t.Context(), users.Profile{Name: "ada", Email: "ada@example.org"}, "", time.Hour)
	must(t, err)
	b := idp.NewBrowser()
	returnURL, err := idp.NewHelper("ada", idptest.Password).Enrol(b.Submit(b.Get(invitation.Link)), invitation.Link)
	must(t, err)
	b.Get(returnURL)
	b.Post("/account/email", url.Values{"email": {"ada@example.net"}}).Expect(http.StatusBadRequest, "address at example.org")
	b.Post("/account/email", url.Values{"email": {"countess@example.org"}}).Expect(http.StatusOK, "Opening Tacit")
}
