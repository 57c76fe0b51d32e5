package samlidp_test

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"encoding/xml"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/idptest"
)

// redirected reads the message that a page sends to a service's logout address.
func redirected[T any](t *testing.T, s *idptest.Service, address, field string) (message T) {
	t.Helper()
	u, err := url.Parse(address)
	must(t, err)
	if !strings.HasPrefix(address, s.SloURL.String()+"?") || u.Query().Get("Signature") == "" {
		t.Fatalf("want a signed message for %s, got %q", s.SloURL.String(), address)
	}
	compressed, err := base64.StdEncoding.DecodeString(u.Query().Get(field))
	must(t, err)
	text, err := io.ReadAll(flate.NewReader(bytes.NewReader(compressed)))
	must(t, err)
	must(t, xml.Unmarshal(text, &message))
	return message
}

func logoutURL(t *testing.T, s *idptest.Service, nameID string) string {
	u, err := s.MakeRedirectLogoutRequest(nameID, "back")
	must(t, err)
	return u.String()
}

func confirmURL(t *testing.T, s *idptest.Service, request saml.LogoutRequest) string {
	u, err := s.MakeRedirectLogoutResponse(request.ID, "")
	must(t, err)
	return u.String()
}

func TestLogoutFromAService(t *testing.T) {
	idp, helper, b := start(t)
	wiki, forum := idp.AddService("wiki", nil), idp.AddService("forum", nil)
	atWiki, atForum := wiki.Accept(b.Get(wiki.URL())), forum.Accept(b.Get(forum.URL()))
	logout := logoutURL(t, wiki, atWiki.Subject.NameID.Value)

	page := b.Get(logout)
	if cookie := page.Header.Get("Set-Cookie"); !strings.HasPrefix(cookie, "tacit-logout-") {
		t.Errorf("the cookie is %.40s", cookie)
	}
	request := redirected[saml.LogoutRequest](t, forum, page.Header.Get("Location"), "SAMLRequest")
	if request.NameID.Value != atForum.Subject.NameID.Value || request.SessionIndex.Value != atForum.AuthnStatements[0].SessionIndex {
		t.Errorf("the forum is told %+v", request)
	}
	b.Get("/account").Expect(http.StatusOK, "Opening Tacit") // even if the forum never answers

	response := redirected[saml.LogoutResponse](t, wiki, b.Get(confirmURL(t, forum, request)).Header.Get("Location"), "SAMLResponse")
	if code := response.Status.StatusCode; code.Value != saml.StatusSuccess || code.StatusCode != nil {
		t.Errorf("the wiki is told %+v", code)
	}
	if events := idp.Events("sign-out"); len(events) != 1 || events[0].User != "ada" || events[0].Service != wiki.EntityID {
		t.Errorf("the audit log has %+v", events)
	}

	wiki.Accept(b.Get(helper.Approve(b.Get(wiki.URL()))))
	b.Get(logout).Expect(http.StatusBadRequest, "used before")
	b.Get("/account").Expect(http.StatusOK, "Devices")
}

func TestLogoutEndsOnlyWhatTheServiceMayEnd(t *testing.T) {
	idp, helper, b := start(t)
	wiki, outsider, elsewhere := idp.AddService("wiki", nil), idp.AddService("outsider", nil), idp.SignedIn(helper)
	assertion := wiki.Accept(b.Get(wiki.URL()))
	wiki.Accept(elsewhere.Get(wiki.URL()))
	nameID := assertion.Subject.NameID.Value

	b.Get(logoutURL(t, outsider, nameID))
	unsigned := *wiki
	unsigned.SignatureMethod = ""
	b.Get(logoutURL(t, &unsigned, nameID)).Expect(http.StatusBadRequest, "You are not signed out yet")
	b.Get(confirmURL(t, wiki, saml.LogoutRequest{ID: "unasked"})).Expect(http.StatusBadRequest, "Signing out did not finish")
	b.Get("/account").Expect(http.StatusOK, "Devices")

	request, err := unsigned.MakeLogoutRequest(idp.Origin+"/saml/slo", nameID)
	must(t, err)
	request.SessionIndex = &saml.SessionIndex{Value: assertion.AuthnStatements[0].SessionIndex}
	must(t, wiki.SignLogoutRequest(request))
	page := b.PostFrom("cross-site", "/saml/slo", url.Values{"SAMLRequest": {encode(t, request.Element())}}).Expect(http.StatusOK)
	redirected[saml.LogoutResponse](t, wiki, page.Attribute("next", "href"), "SAMLResponse")
	b.Get("/account").Expect(http.StatusOK, "Opening Tacit")
	elsewhere.Get("/account").Expect(http.StatusOK, "Devices")
}

func TestLogoutFromTheAccountPage(t *testing.T) {
	idp, _, b := start(t)
	byRedirect, byPost, deaf := idp.AddService("a", nil), idp.AddService("b", nil), idp.AddService("deaf", nil)
	byPost.LogoutBindings, deaf.LogoutBindings = []string{saml.HTTPPostBinding}, nil
	for _, s := range []*idptest.Service{byRedirect, byPost, deaf} {
		s.Register(nil)
		s.Accept(b.Get(s.URL()))
	}

	page := b.Post("/account/signout", nil).Expect(http.StatusOK, "Signing out") // a page, as this leaves the origin after a POST
	page = b.Get(confirmURL(t, byRedirect, redirected[saml.LogoutRequest](t, byRedirect, page.Attribute("next", "href"), "SAMLRequest")))

	target, fields := page.Form()
	text, err := base64.StdEncoding.DecodeString(fields.Get("SAMLRequest"))
	must(t, err)
	var request saml.LogoutRequest
	if err := xml.Unmarshal(text, &request); err != nil || target != byPost.SloURL.String() {
		t.Fatalf("posted to %s: %s, %v", target, text, err)
	}
	response, err := byPost.MakeLogoutResponse(idp.Origin+"/saml/slo", request.ID)
	must(t, err)
	page = b.Submit(b.PostFrom("cross-site", "/saml/slo", url.Values{"SAMLResponse": {encode(t, response.Element())}}))
	if page.Expect(http.StatusOK, "You are signed out", "deaf.example"); strings.Count(page.Body, "<li>") != 1 {
		t.Errorf("only one service did not confirm: %s", page.Body)
	}
}

func TestLogoutReachesServicesFromBeforeAPasswordChange(t *testing.T) {
	idp, helper, b := start(t)
	wiki := idp.AddService("wiki", nil)
	index := wiki.Accept(b.Get(wiki.URL())).AuthnStatements[0].SessionIndex
	b.Get(helper.Change(b.Post("/account/password", nil), "a new password")).Expect(http.StatusOK, "was changed")
	request := redirected[saml.LogoutRequest](t, wiki, b.Post("/account/signout", nil).Attribute("next", "href"), "SAMLRequest")
	if request.SessionIndex.Value != index {
		t.Errorf("the wiki knows the session %s, and is told %s", index, request.SessionIndex.Value)
	}
}
