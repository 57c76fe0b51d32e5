package samlidp_test

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/crewjam/saml"
)

func TestBadRequestsStayHere(t *testing.T) {
	idp, _, b := start(t)
	wiki := idp.AddService("wiki", nil)
	edited := func(edit func(*saml.AuthnRequest)) string { return wiki.URL(edit) }
	signedWith := func(method string) string {
		other := *wiki
		other.SignatureMethod = method
		return other.URL()
	}
	var bomb bytes.Buffer
	compressor, err := flate.NewWriter(&bomb, flate.BestCompression)
	must(t, err)
	_, err = compressor.Write(bytes.Repeat([]byte(" "), 20<<20))
	must(t, err)
	must(t, compressor.Close())
	longRelayState, err := wiki.Request().Redirect(strings.Repeat("x", 4097), &wiki.ServiceProvider)
	must(t, err)

	for _, c := range []struct{ address, want string }{
		{edited(func(r *saml.AuthnRequest) { r.AssertionConsumerServiceURL = "https://other.example/acs" }), `ACS "https://other.example/acs" is not registered`},
		{edited(func(r *saml.AuthnRequest) { r.AssertionConsumerServiceURL += "/../x" }), "is not registered for the service"},
		{edited(func(r *saml.AuthnRequest) { r.Issuer.Value = "<i>nobody</i>" }), `"<i>nobody</i>" is not registered`},
		{edited(func(r *saml.AuthnRequest) { r.IssueInstant = time.Now().Add(-time.Hour) }), "behind this server's clock"},
		{edited(func(r *saml.AuthnRequest) { r.IssueInstant = time.Now().Add(time.Hour) }), "ahead of this server's clock"},
		{edited(func(r *saml.AuthnRequest) { r.ID = strings.Repeat("i", 300) }), "ID is longer"},
		{strings.Replace(wiki.URL(), "RelayState=state", "RelayState=altered", 1), "cannot verify"},
		{signedWith(""), "not signed"},
		{signedWith("http://www.w3.org/2000/09/xmldsig#rsa-sha1"), "SHA-1"},
		{longRelayState.String(), "RelayState is longer"},
		{"/saml/sso?SAMLRequest=" + url.QueryEscape(base64.StdEncoding.EncodeToString(bomb.Bytes())), "expands to more than 1 MiB"},
		{"/saml/sso?SAMLRequest=garbage", "not valid"},
		{"/saml/sso", "not valid"},
		{"/saml/start?sp=nobody%00", "is not registered"},
	} {
		if page := b.Get(c.address).Expect(http.StatusBadRequest, "request was refused", c.want); strings.Contains(page.Body, "<form") {
			t.Errorf("the refusal for %q has a form", c.want)
		}
	}

	request := wiki.Request()
	must(t, wiki.SignAuthnRequest(request))
	request.ForceAuthn = new(false)
	b.Post("/saml/sso", url.Values{"SAMLRequest": {encode(t, request.Element())}}).Expect(http.StatusBadRequest, "cannot verify")
	b.Post("/saml/sso", url.Values{"SAMLRequest": {strings.Repeat("A", 300<<10)}}).Expect(http.StatusRequestEntityTooLarge, "too large")

	wiki.Accept(b.Get(edited(func(r *saml.AuthnRequest) { r.IssueInstant = time.Now().Add(-100 * time.Second) })))
}
