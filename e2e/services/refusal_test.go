package services

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

func TestBadRequestsAreRefused(t *testing.T) {
	idp := rig.NewIdP(t, "idp", "opaque", rig.NewHelper(t))
	app := newClient(t, idp)
	site := strings.TrimSuffix(app.home, "/home")
	idp.Run("", "sp", "add", "--entity-id", "wiki", "--acs", site+"/acs")
	samlRequest := func(acs string, padding int) string {
		var packed bytes.Buffer
		w, err := flate.NewWriter(&packed, flate.BestCompression)
		rig.Check(t, err)
		fmt.Fprintf(w, `<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID="a" Version="2.0" IssueInstant=%q AssertionConsumerServiceURL=%q>`+
			`<Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">wiki</Issuer>%s</AuthnRequest>`,
			time.Now().UTC().Format(time.RFC3339), site+acs, strings.Repeat(" ", padding))
		rig.Check(t, w.Close())
		return idp.URL + "/saml/sso?SAMLRequest=" + url.QueryEscape(base64.StdEncoding.EncodeToString(packed.Bytes()))
	}
	const refused = "This sign-in request was refused"

	tab := rig.NewBrowser(t)
	tab.Open(samlRequest("/elsewhere", 0)).Wait(refused, "The ACS", "/elsewhere", "is not registered")
	tab.Open(samlRequest("/acs", 20<<20)).Wait(refused, "it expands to more than 1 MiB")
	app.RedirectURL = site + "/elsewhere"
	tab.Open(app.signInURL()).Wait(refused, "The redirect URI", "/elsewhere", "is not registered").Shot("oidc-refused")

	for _, path := range []string{"/saml/sso", "/oidc/authorize"} {
		tab.Open(app.home).Wait("The app")
		rig.Eval[string](tab, fmt.Sprintf(`document.body.innerHTML = '<form method=post action=%q><input type=hidden name=x value=' + 'x'.repeat(300000) + '><button>Send</button></form>'; ''`, idp.URL+path))
		tab.Click("Send").Wait("This request is too large", "256 KiB")
	}

	// The request is good but for the faults above.
	tab.Open(samlRequest("/acs", 0)).Wait("keychain")
}
