package sp

import (
	"bytes"
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"tacit/idp-reference/internal/spmeta"
)

func TestSignInIsEncryptedAndWorksOnce(t *testing.T) {
	idp := newIdP(t)
	idp.signInAs(`<i>"al"</i>`, "1")
	b := newService(t, idp).browser(t)
	form := b.begin("/account")
	if xml := must(base64.StdEncoding.DecodeString(form.Get("SAMLResponse"))); !bytes.Contains(xml, []byte("EncryptedAssertion")) {
		t.Error("the assertion is not encrypted")
	}
	p := b.deliver(form)
	b.want(p, http.StatusOK, `<i>"al"</i>`)
	if strings.Contains(p.body, "<i>") {
		t.Error("the name became markup")
	}
	b.want(b.deliver(form), http.StatusForbidden, "already used")
}

func TestTwoTabsReachTheirOwnDestinations(t *testing.T) {
	b := newService(t, newIdP(t)).browser(t)
	first, second := b.begin("/account?tab=1"), b.begin("/account?tab=2")
	if got := b.deliver(second).url + " " + b.deliver(first).url; got != "/account?tab=2 /account?tab=1" {
		t.Errorf("got %s", got)
	}
}

func TestResponseIsBoundToItsBrowser(t *testing.T) {
	s := newService(t, newIdP(t))
	starter, other := s.browser(t), s.browser(t)
	form := starter.begin("/account")
	// The other browser knows the cookie's name, which is no secret.
	_, id, _ := strings.Cut(form.Get("RelayState"), ".")
	other.client.Jar.SetCookies(s.cfg.Origin, []*http.Cookie{{Name: s.current().signInCookie(id), Value: "guess"}})
	p := other.deliver(form)
	other.want(p, http.StatusForbidden, "did not start in this browser")
	starter.want(starter.get(p.url), http.StatusForbidden, "already used")
	starter.wantSignedOut()
	other.wantSignedOut()
}

func TestBadResponsesAreRefused(t *testing.T) {
	idp, second := newIdP(t), newIdP(t)
	s := newService(t, idp, second)
	login := "/login?idp=" + s.current().providers[0].ID
	for name, c := range map[string]struct {
		spoil  func(*browser, url.Values)
		status int
		want   string
	}{
		"altered": {func(_ *browser, f url.Values) {
			xml := string(must(base64.StdEncoding.DecodeString(f.Get("SAMLResponse"))))
			f.Set("SAMLResponse", base64.StdEncoding.EncodeToString([]byte(strings.Replace(xml, ` Version=`, ` Consent="x" Version=`, 1))))
		}, http.StatusForbidden, "could not be verified"},
		"of another provider": {func(_ *browser, f url.Values) {
			f.Set("RelayState", strings.Replace(f.Get("RelayState"), s.current().providers[0].ID, s.current().providers[1].ID, 1))
		}, http.StatusForbidden, "could not be verified"},
		"for another request": {func(b *browser, f url.Values) { f.Set("RelayState", b.begin(login).Get("RelayState")) }, http.StatusForbidden, "did not start here"},
		"unsolicited":         {func(_ *browser, f url.Values) { f.Del("RelayState") }, http.StatusForbidden, "did not start here"},
		"not base64":          {func(_ *browser, f url.Values) { f.Set("SAMLResponse", "!") }, http.StatusBadRequest, "could not be read"},
		"oversized":           {func(_ *browser, f url.Values) { f.Set("x", strings.Repeat("a", maxSAMLMessage)) }, http.StatusBadRequest, "1 MB"},
	} {
		t.Run(name, func(t *testing.T) {
			b := s.browser(t)
			form := b.begin(login)
			c.spoil(b, form)
			b.want(b.deliver(form), c.status, c.want)
			b.wantSignedOut()
		})
	}
}

func TestFailuresAreExplained(t *testing.T) {
	clock := func(offset time.Duration) func(*testIdP) {
		return func(p *testIdP) { p.idp.Clock = dsig.NewFakeClockAt(time.Now().Add(offset)) }
	}
	for want, spoil := range map[string]func(*testIdP){
		"Sign-in was denied":            func(p *testIdP) { p.refusal = saml.StatusAuthnFailed },
		"answered with an error":        func(p *testIdP) { p.refusal = saml.StatusNoPassive },
		"persistent NameID":             func(p *testIdP) { p.user.NameIDFormat = string(saml.TransientNameIDFormat) },
		"could not be verified":         func(p *testIdP) { p.idp.SignatureMethod = dsig.RSASHA1SignatureMethod },
		"s behind this service's clock": clock(-2 * time.Minute),
	} {
		t.Run(want, func(t *testing.T) {
			idp := newIdP(t)
			b := newService(t, idp).browser(t)
			idp.change(func() { spoil(idp) })
			if p := b.deliver(b.begin("/account")); !strings.Contains(strings.ReplaceAll(p.body, "&#39;", "'"), want) || strings.Contains(p.body, "555-0100") {
				t.Errorf("got %s", p.body)
			}
			b.wantSignedOut()
		})
	}
}

func TestProviderMayStartLateAndChangeItsKey(t *testing.T) {
	idp := newIdP(t)
	idp.change(func() { idp.down = true })
	s := newService(t, idp)
	b := s.browser(t)
	services, _, err := spmeta.Parse([]byte(b.get("/saml/metadata").body))
	if err != nil || len(services) != 1 || services[0].Name != "Photos" || !services[0].AuthnRequestsSigned || len(services[0].Warnings) > 0 {
		t.Fatalf("metadata: %+v, %v", services, err)
	}
	b.want(b.get("/account"), http.StatusBadGateway, "cannot be reached")
	idp.change(func() { idp.down = false })
	b.signIn(0)
	idp.newKey()
	s.browser(t).signIn(0)
	idp.newKey()
	b.want(b.signOut(), http.StatusOK, "ended your session too")
}

func TestDestinationStaysOnTheService(t *testing.T) {
	for _, next := range []string{"", "https://a.example/", "//a.example", "///a.example", `/\a.example`, "/\t/a.example", "a", "/" + strings.Repeat("a", 600)} {
		if got := localPath(next); got != "/account" {
			t.Errorf("%q: got %q", next, got)
		}
	}
	idp := newIdP(t)
	b := newService(t, idp).browser(t)
	b.want(b.deliver(b.begin("/login?next="+url.QueryEscape(idp.URL+"/metadata"))), http.StatusOK, "Hello, ")
}

func TestAbandonedSignInsDoNotPileUp(t *testing.T) {
	s := newService(t, newIdP(t))
	b := s.browser(t)
	for range maxSignIns + 3 {
		b.begin("/account")
	}
	if n := len(b.client.Jar.Cookies(s.cfg.Origin)); n != maxSignIns {
		t.Errorf("got %d cookies", n)
	}
	b.signIn(0)
}

func TestTableIsBoundedInTimeAndSize(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		rows := newTable[int](time.Hour)
		oldest, last := rows.add(0), ""
		for range maxRows {
			last = rows.add(1)
		}
		_, hasOldest := rows.get(oldest)
		_, hasLast := rows.get(last)
		time.Sleep(time.Hour)
		if _, outlived := rows.get(last); hasOldest || !hasLast || outlived || len(rows.rows) != 0 {
			t.Errorf("oldest %v, last %v, outlived %v, %d rows", hasOldest, hasLast, outlived, len(rows.rows))
		}
	})
}
