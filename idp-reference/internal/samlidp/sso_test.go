package samlidp_test

import (
	"bytes"
	"encoding/base64"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/samlidp"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

var (
	ada  = users.Profile{Name: "ada", Email: "ada@example.org", DisplayName: `Ada "<b>" & Ада`, Groups: []string{"admins", "staff"}}
	must = idptest.Must
)

// start returns an IdP, and a browser in which ada is signed in.
func start(t *testing.T) (*idptest.IdP, *idptest.Helper, *idptest.Browser) {
	idp := idptest.Start(t, idptest.Options{})
	helper := idp.AddUser(ada)
	return idp, helper, idp.SignedIn(helper)
}

func encode(t *testing.T, element *etree.Element) string {
	doc := etree.NewDocument()
	doc.SetRoot(element)
	text, err := doc.WriteToBytes()
	must(t, err)
	return base64.StdEncoding.EncodeToString(text)
}

func askFor(format saml.NameIDFormat) func(*saml.AuthnRequest) {
	return func(r *saml.AuthnRequest) { r.NameIDPolicy = &saml.NameIDPolicy{Format: new(string(format))} }
}

func release(t *testing.T, items ...string) func(*services.Options) {
	attributes, err := services.ParseAttributes(items)
	must(t, err)
	return func(o *services.Options) { o.Attributes = attributes }
}

func TestResponses(t *testing.T) {
	idp, _, b := start(t)
	wiki := idp.AddService("wiki", nil)
	page := b.Get(wiki.URL())
	if response := wiki.Response(page); !bytes.Contains(response, []byte("EncryptedAssertion")) || bytes.Contains(response, []byte(ada.Email)) {
		t.Errorf("not encrypted: %s", response)
	}
	if _, fields := page.Form(); fields.Get("RelayState") != "state" {
		t.Errorf("the RelayState is %q", fields.Get("RelayState"))
	}
	wiki.Register(func(o *services.Options) { o.NoEncryption = true })
	if response := wiki.Response(b.Get(wiki.URL())); bytes.Count(response, []byte("xmldsig-more#rsa-sha256")) != 2 {
		t.Errorf("both the response and the assertion must be signed with SHA-256: %s", response)
	}

	for items, want := range map[string]map[string]string{
		"username,email,display-name": {"uid": "ada", "mail": ada.Email, "displayName": ada.DisplayName},
		"groups,email=User.Email":     {"isMemberOf": "admins staff", "User.Email": ada.Email},
		"none":                        {},
	} {
		wiki.Register(release(t, strings.Split(items, ",")...))
		got := map[string]string{}
		for _, statement := range wiki.Accept(b.Get(wiki.URL())).AttributeStatements {
			for _, a := range statement.Attributes {
				name := a.FriendlyName
				if name == "" {
					name = a.Name
				}
				for _, v := range a.Values {
					got[name] = strings.TrimSpace(got[name] + " " + v.Value)
				}
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s released %q", items, got)
		}
	}
}

func TestNameIDs(t *testing.T) {
	idp, helper, b := start(t)
	wiki, forum, later := idp.AddService("wiki", nil), idp.AddService("forum", release(t, "none")), idp.SignedIn(helper)
	nameID := func(b *idptest.Browser, s *idptest.Service, format saml.NameIDFormat) string {
		return s.Accept(b.Get(s.URL(askFor(format)))).Subject.NameID.Value
	}
	persistent := nameID(b, wiki, saml.PersistentNameIDFormat)
	if persistent != nameID(later, wiki, saml.UnspecifiedNameIDFormat) || persistent == nameID(b, forum, saml.PersistentNameIDFormat) {
		t.Error("a persistent id must be the default, last across sessions, and differ between services")
	}
	if nameID(b, wiki, saml.TransientNameIDFormat) == nameID(later, wiki, saml.TransientNameIDFormat) {
		t.Error("a transient id outlived its session")
	}
	if got := nameID(b, wiki, saml.EmailAddressNameIDFormat); got != ada.Email {
		t.Errorf("by e-mail: %s", got)
	}
	forum.ExpectStatus(b.Get(forum.URL(askFor(saml.EmailAddressNameIDFormat))), saml.StatusInvalidNameIDPolicy)
	forum.ExpectStatus(b.Get(forum.URL(askFor("urn:example:unknown"))), saml.StatusInvalidNameIDPolicy)
	forum.ExpectStatus(b.Get(forum.URL(func(r *saml.AuthnRequest) { r.NameIDPolicy.SPNameQualifier = &wiki.EntityID })), saml.StatusInvalidNameIDPolicy)
	forum.Register(func(o *services.Options) { o.NameID = services.ByUsername })
	if got := nameID(b, forum, saml.UnspecifiedNameIDFormat); got != "ada" {
		t.Errorf("by user name: %s", got)
	}

	must(t, idp.Users.Remove(t.Context(), "ada"))
	namesake := idp.SignedIn(idp.AddUser(users.Profile{Name: "ada"}))
	if nameID(namesake, wiki, saml.PersistentNameIDFormat) == persistent {
		t.Error("a new user inherited the id of a removed one")
	}
	wiki.ExpectStatus(namesake.Get(wiki.URL(askFor(saml.EmailAddressNameIDFormat))), saml.StatusInvalidNameIDPolicy)
	if events := idp.Events("sign-in"); events[len(events)-1].Outcome != "refused" {
		t.Errorf("the refusal was logged as %+v", events[len(events)-1])
	}
}

func TestAnAddressWithdrawnMeanwhileIsNotGivenOut(t *testing.T) {
	idp, helper, _ := start(t)
	wiki, b := idp.AddService("wiki", nil), idp.NewBrowser()
	returnURL := helper.Approve(b.Get(wiki.URL(askFor(saml.EmailAddressNameIDFormat))))
	wiki.Register(release(t, "none"))
	b.Get(returnURL).Expect(http.StatusGone, "no longer registered")
}

func TestDemands(t *testing.T) {
	idp, helper, b := start(t)
	wiki := idp.AddService("wiki", func(o *services.Options) { o.NameID = services.ByUsername })
	force := func(r *saml.AuthnRequest) { r.ForceAuthn = new(true) }
	passive := func(r *saml.AuthnRequest) { r.IsPassive = new(true) }

	first := wiki.Accept(b.Get(wiki.URL(passive))).AuthnStatements[0]
	wiki.ExpectStatus(idp.NewBrowser().Get(wiki.URL(passive)), saml.StatusNoPassive)
	wiki.ExpectStatus(b.Get(wiki.URL(passive, force)), saml.StatusNoPassive)
	handOff := b.Get(wiki.URL(force))
	if offer := helper.Open(handOff).Offer(); offer.Purpose != protocol.Confirm || offer.Service.ID != wiki.EntityID {
		t.Errorf("the helper is offered %+v", offer)
	}
	if second := wiki.Accept(b.Get(helper.Approve(handOff))).AuthnStatements[0]; !second.AuthnInstant.After(first.AuthnInstant) {
		t.Errorf("the forced sign-in is dated %s, the first %s", second.AuthnInstant, first.AuthnInstant)
	}

	about := func(name string) string {
		return wiki.URL(func(r *saml.AuthnRequest) { r.Subject = &saml.Subject{NameID: &saml.NameID{Value: name}} })
	}
	wiki.Accept(b.Get(about("ada")))
	wiki.ExpectStatus(b.Get(about("bob")), saml.StatusUnknownPrincipal)
	wiki.ExpectStatus(b.Get(wiki.URL(func(r *saml.AuthnRequest) { r.ProtocolBinding = saml.HTTPArtifactBinding })), saml.StatusUnsupportedBinding)

	const prefix = "urn:oasis:names:tc:SAML:2.0:ac:classes:"
	for demand, want := range map[[2]string]string{
		{"exact", "PasswordProtectedTransport"}:  "PasswordProtectedTransport",
		{"", "Password"}:                         "Password",
		{"minimum", "Password"}:                  "PasswordProtectedTransport",
		{"maximum", "Smartcard"}:                 "PasswordProtectedTransport",
		{"exact", "Smartcard"}:                   "",
		{"minimum", "TimeSyncToken"}:             "",
		{"better", "PasswordProtectedTransport"}: "",
	} {
		page := b.Get(wiki.URL(func(r *saml.AuthnRequest) {
			r.RequestedAuthnContext = &saml.RequestedAuthnContext{Comparison: demand[0], AuthnContextClassRefs: []string{prefix + demand[1]}}
		}))
		if want == "" {
			wiki.ExpectStatus(page, saml.StatusNoAuthnContext)
		} else if got := wiki.Accept(page).AuthnStatements[0].AuthnContext.AuthnContextClassRef.Value; got != prefix+want {
			t.Errorf("%q was answered with %s", demand, got)
		}
	}
}

func TestOtherWaysIn(t *testing.T) {
	idp, helper, b := start(t)
	wiki := idp.AddService("wiki", nil)
	request := wiki.Request()
	must(t, wiki.SignAuthnRequest(request))
	longest := strings.Repeat("&", 4096)
	form := url.Values{"SAMLRequest": {encode(t, request.Element())}, "RelayState": {longest}}

	wiki.Accept(b.Submit(b.PostFrom("cross-site", "/saml/sso", form))) // the session is found, without the helper
	stranger := idp.NewBrowser()
	page := stranger.Get(helper.Approve(stranger.Submit(stranger.PostFrom("cross-site", "/saml/sso", form))))
	if _, fields := page.Form(); wiki.Accept(page) == nil || fields.Get("RelayState") != longest {
		t.Error("the RelayState was altered")
	}

	wiki.AllowIDPInitiated = true
	unasked := wiki.Accept(b.Get(samlidp.StartURL(idp.Origin, wiki.EntityID)))
	if id := unasked.Subject.SubjectConfirmations[0].SubjectConfirmationData.InResponseTo; id != "" {
		t.Errorf("an unsolicited assertion answers %q", id)
	}

	// Changes to the register apply to sign-ins under way.
	for _, change := range []func(){
		func() { wiki.AcsURL.Path = "/moved"; wiki.Register(nil) },
		func() { must(t, idp.Services.Remove(t.Context(), wiki.EntityID)) },
	} {
		stranger = idp.NewBrowser()
		returnURL := helper.Approve(stranger.Get(wiki.URL()))
		change()
		stranger.Get(returnURL).Expect(http.StatusGone, "no longer registered")
	}
	b.Get(wiki.URL()).Expect(http.StatusBadRequest, "is not registered")
}
