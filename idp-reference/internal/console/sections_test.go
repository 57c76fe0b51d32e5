package console_test

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

const markup = `<script>"x"</script>`

func wantText(t *testing.T, page *idptest.Page, texts ...string) {
	t.Helper()
	if strings.Contains(page.Expect(http.StatusOK, texts...).Body, "<script") {
		t.Errorf("markup got through: %s", page.Body)
	}
}

func TestUsers(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	b, sure := idp.InConsole(idp.AddUser(root)), url.Values{"sure": {"on"}}
	helper := idp.AddUser(users.Profile{Name: markup})
	at := func(name string) string {
		u, err := idp.Store.UserByName(t.Context(), name)
		must(t, err)
		return "/admin/users/" + u.ID
	}
	for _, action := range []string{"/role", "/disable", "/remove"} {
		b.Post(at("root")+action, sure).Expect(http.StatusBadRequest, "last administrator")
	}
	refused := b.Post("/admin/users/invite", url.Values{"name": {"bob"}, "email": {"not one"}}).Expect(http.StatusBadRequest, "not an e-mail address")
	if kept := refused.Attribute("name", "value"); kept != "bob" {
		t.Errorf("the form came back with %q", kept)
	}

	user, theirs := at(markup), idp.SignedIn(helper)
	wantText(t, b.Post(user+"/edit", url.Values{"display_name": {"Åsa " + markup}, "groups": {"b, a"}}), "Saved "+markup)
	theirs.Get("/account").Expect(http.StatusOK, "a, b")
	wantText(t, b.Get("/admin/users?q=%C3%85sa"), markup)
	b.Get("/admin/users?q=%25").Expect(http.StatusOK, "No user matches")
	b.Post(user+"/revoke", url.Values{"device": {helper.Key.ID}}).Expect(http.StatusOK, "No device has a key")
	must(t, idp.Store.Update(t.Context(), func(tx *store.Tx) error {
		return tx.AddFactor(t.Context(), store.NewFactor(path.Base(user), store.TOTP))
	}))
	b.Post(user+"/factors", nil).Expect(http.StatusBadRequest, "Lost factors", "totp")
	if page := b.Post(user+"/factors", sure).Expect(http.StatusOK); strings.Contains(page.Body, "totp") {
		t.Error("the factor is still there")
	}
	b.Post(user+"/disable", nil).Expect(http.StatusOK, "is now disabled")
	if _, err := helper.Try(theirs.Get("/account")); err == nil {
		t.Error("a disabled user signed in")
	}
	b.Post(user+"/enable", nil).Expect(http.StatusOK, "is now enabled")
	b.Post(user+"/role", url.Values{"admin": {"yes"}}).Expect(http.StatusOK, "Remove administrator role")
	b.Post(user+"/reset", sure).Expect(http.StatusOK, "/invite/", "invited")
	b.Post(at("root")+"/role", nil).Expect(http.StatusBadRequest, "last administrator") // the other has no password now
	b.Post(user+"/remove", nil).Expect(http.StatusBadRequest, "tick the box")
	b.Post(user+"/remove", sure).Expect(http.StatusOK, "Removed")
	b.Get(user).Expect(http.StatusBadRequest, "has been removed")
	wantText(t, b.Get("/admin/audit?user="+url.QueryEscape(markup)), "user-remove", "console: root")
}

func TestServices(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	b, wiki := idp.InConsole(idp.AddUser(root)), idp.AddService("wiki", nil)
	post := func(path string, pairs ...string) *idptest.Page {
		form := url.Values{"sure": {"on"}}
		for i := 0; i < len(pairs); i += 2 {
			form.Add(pairs[i], pairs[i+1])
		}
		return b.Post("/admin/services/"+path, form)
	}
	post("saml/remove", "id", wiki.EntityID).Expect(http.StatusOK, "No SAML service")
	metadata, err := xml.Marshal(wiki.Metadata())
	must(t, err)
	file := filepath.Join(t.TempDir(), "metadata.xml")
	must(t, os.WriteFile(file, metadata, 0o600))
	post("saml/add", "metadata", file).Expect(http.StatusBadRequest, "No SAML service")
	post("saml/add", "metadata", string(metadata)).Expect(http.StatusOK, "Saved "+wiki.EntityID)
	post("saml/add", "metadata", string(metadata)).Expect(http.StatusBadRequest, "registered already")
	post("saml/update", "id", idp.AddService("shop", nil).EntityID, "metadata", string(metadata)).Expect(http.StatusBadRequest, "of another service")
	post("saml/update", "id", wiki.EntityID, "metadata", string(metadata)).Expect(http.StatusOK, "Saved "+wiki.EntityID)
	wantText(t, post("saml/edit", "id", wiki.EntityID, "name", markup, "name_id", "username"), markup)
	if a := wiki.Accept(b.Get(wiki.URL())); a.Subject.NameID.Value != "root" || len(a.AttributeStatements) != 0 {
		t.Errorf("the service was told %+v, %+v", a.Subject.NameID, a.AttributeStatements)
	}

	added := post("oidc/add", "client_id", "shop", "redirect_uri", "https://shop.example/back")
	renewed := post("oidc/secret", "id", "shop")
	wantText(t, post("oidc/edit", "id", "shop", "name", markup, "redirect_uris", "https://shop.example/a\r\nhttps://shop.example/b", "scopes", "groups"), markup)
	client, err := services.GetClient(t.Context(), idp.Store.Reader, "shop")
	must(t, err)
	secret := func(p *idptest.Page) string {
		_, rest, _ := strings.Cut(p.Expect(http.StatusOK, "shown only now").Body, `id="secret">`)
		text, _, _ := strings.Cut(rest, "<")
		return text
	}
	if client.Accepts(secret(added)) || !client.Accepts(secret(renewed)) || len(client.RedirectURIs) != 2 || fmt.Sprint(client.Scopes) != "[groups]" {
		t.Errorf("the client is %+v", client.ClientOptions)
	}
	post("oidc/remove", "id", "shop").Expect(http.StatusOK, "No client")

	post("ssofi/add", "origin", "http://app.example").Expect(http.StatusBadRequest, "No site")
	wantText(t, post("ssofi/add", "origin", "https://app.example", "site_name", markup), markup)
	post("ssofi/remove", "id", "https://app.example").Expect(http.StatusOK, "No site")
}

func TestLongListsComeInPages(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	b := idp.InConsole(idp.AddUser(root))
	must(t, idp.Store.Update(t.Context(), func(tx *store.Tx) error {
		for i := range 250 {
			u, err := tx.AddUser(t.Context(), store.User{Name: fmt.Sprintf("user%03d", i)})
			must(t, err)
			must(t, tx.Audit(t.Context(), store.Event{Action: "filler", User: u.Name}))
		}
		return nil
	}))
	for _, first := range []string{"/admin/users", "/admin/audit?action=filler"} {
		page := b.Get(first)
		all, pages := page.Body, 1
		for ; strings.Contains(page.Body, `id="more"`); pages++ {
			page = b.Get(page.Attribute("more", "href"))
			all += page.Body
		}
		for i := range 250 {
			if name := fmt.Sprintf("user%03d", i); pages < 2 || !strings.Contains(all, name) {
				t.Fatalf("%s: %s is on none of %d pages", first, name, pages)
			}
		}
	}
}
