package faults

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

var hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]*)" value="([^"]*)"`)

const (
	formType = "application/x-www-form-urlencoded"
	greeting = "Hello, <bdi>alice" // on the service's page
)

func hiddenFields(page string) url.Values {
	fields := url.Values{}
	for _, m := range hiddenField.FindAllStringSubmatch(page, -1) {
		fields.Set(m[1], html.UnescapeString(m[2]))
	}
	return fields
}

func get(browser *rig.Client, address string) (page string) {
	_, page = browser.Do(http.MethodGet, address, "")
	return page
}

// beginEnrolment gives the helper link that an invitation's page leads to.
func beginEnrolment(browser *rig.Client, invitation string) string {
	page, _, _ := strings.Cut(invitation, "#")
	return browser.Begin(http.MethodPost, page)
}

// passByKey does the helper's part of a sign-in, and gives where the browser goes next.
func passByKey(t *testing.T, link string, user protocol.Credentials) (returnURL string) {
	t.Helper()
	ch, err := rig.NewClient(t).Channel(link)
	rig.Check(t, err)
	grant, err := ch.SignInWithKey(t.Context(), user)
	rig.Check(t, err)
	return grant.ReturnURL
}

// visitByKey gives the IdP's answer to a sign-in that begins at address.
func visitByKey(t *testing.T, browser *rig.Client, address string, user protocol.Credentials) (page string) {
	t.Helper()
	return get(browser, passByKey(t, browser.Begin(http.MethodGet, address), user))
}

// postAssertion submits the form with which the IdP answers a service.
func postAssertion(browser *rig.Client, sp *rig.SP, form string) (page string) {
	_, page = browser.Do(http.MethodPost, sp.URL+"/saml/acs", hiddenFields(form).Encode(), "Content-Type", formType)
	return page
}

// newUser enrols browser's user with rig.Password, and gives them their device key.
func newUser(t *testing.T, browser *rig.Client, idp *rig.IdP, name string) protocol.Credentials {
	t.Helper()
	s := stageEnrolment(t, browser, name, idp.Invite("invite", name))
	rig.Check(t, s.commit())
	return s.after
}

// wantPassword checks that the IdP takes a user's password.
func wantPassword(t *testing.T, idp *rig.IdP, user protocol.Credentials) {
	t.Helper()
	browser := rig.NewClient(t)
	_, err := browser.Prove(browser.Begin(http.MethodGet, idp.URL+"/account"), user.User, user.Password)
	rig.Check(t, err)
}
