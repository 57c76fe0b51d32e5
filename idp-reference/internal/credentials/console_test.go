package credentials_test

import (
	"bytes"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

const section = "/admin/credentials"

func (r rig) upload(b *idptest.Browser, path, fields, want string, files ...[]byte) {
	r.T.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for name, values := range got(url.ParseQuery(fields)) {
		must(r.T, form.WriteField(name, values[0]))
	}
	for _, file := range files {
		got(got(form.CreateFormFile("files", "upload.pem")).Write(file))
	}
	must(r.T, form.Close())
	response, err := b.Client.Post(r.Origin+section+path, form.FormDataContentType(), &body)
	must(r.T, err)
	defer response.Body.Close()
	if page := string(got(io.ReadAll(response.Body))); !strings.Contains(page, want) || strings.Contains(page, "PRIVATE KEY") {
		r.T.Fatalf("want %q and no key in %s", want, page)
	}
}

func TestConsole(t *testing.T) {
	r := start(t, idptest.Options{})
	b, h := r.InConsole(r.AddUser(users.Profile{Name: "root"})), r.member(users.Profile{Name: "ada", Groups: []string{"<i>team"}})
	r.SignedIn(h).Get(section).Expect(http.StatusForbidden)
	b.Get(section).Expect(http.StatusOK, "no projects yet")

	certificate, key := robotPEM(time.Now().Add(time.Hour))
	renewed, newKey := robotPEM(time.Now().Add(2 * time.Hour))
	r.upload(b, "/add", "name=grid&hours=12", "does not match", certificate, newKey)
	r.upload(b, "/add", "name=grid&hours=NaN", "lifetime must be", certificate, key)
	r.upload(b, "/add", "name=grid&hours=12", "Added grid", certificate, key)
	r.upload(b, "/add", "name=other&hours=12", "duplicate", certificate, key)
	r.upload(b, "/add", "name=farm&hours=1&kind=ssh", "needs principals")
	r.upload(b, "/add", "name=farm&hours=1&kind=ssh&principals=deploy", "Added farm")
	b.Get(section+"/project/farm").Expect(http.StatusOK, "TrustedUserCAKeys", "ssh-ed25519 ")
	b.Post(section+"/project/farm/edit", url.Values{"principals": {"a, b"}, "hours": {"0.5"}}).Expect(http.StatusOK, "Saved farm")
	if p := got(r.Store.Project(t.Context(), "farm")); p.Lifetime != 30*time.Minute || strings.Join(p.Principals, "|") != "a|b" {
		t.Errorf("saved %+v", p)
	}

	const grid = section + "/project/grid"
	r.wantRefusal(h, "grid", "not_granted")
	b.Post(grid+"/grant", url.Values{"user": {"ada"}, "group": {"<i>team"}}).Expect(http.StatusOK, "Granted grid", "<i>team", `<b\>robot`)
	r.upload(b, "/project/grid/renew", "kind=x509", "new key from now on", renewed, newKey)
	r.wantRefusal(h, "grid", "")
	b.Post(grid+"/revoke", url.Values{"user": {"ada"}}).Expect(http.StatusOK, "still has the project through a group")
	b.Post(grid+"/revoke", url.Values{"group": {"<i>team"}}).Expect(http.StatusOK, "Nobody yet")
	r.wantRefusal(h, "grid", "not_granted")
	b.Post(grid+"/remove", nil).Expect(http.StatusBadRequest, "tick the box")
	b.Post(grid+"/remove", url.Values{"sure": {"on"}}).Expect(http.StatusOK, "Removed grid")

	serial := r.issuances(store.IssuanceFilter{})[0].Serial
	b.Get(section+"/issued?active=on&serial="+serial).Expect(http.StatusOK, serial, "ada", "grid")
	b.Get(section+"/issued?day=2001-01-01").Expect(http.StatusOK, "No certificate matches")
	b.Get(section+"/issued?serial=x").Expect(http.StatusOK, "is not a serial")
	if e := r.Events("credential-remove"); len(e) != 1 || !strings.Contains(e[0].Actor, "root") {
		t.Errorf("the log has %+v", e)
	}
}
