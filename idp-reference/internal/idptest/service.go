package idptest

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/spmeta"
)

// serviceKey is shared by all services, as making one takes a while.
var serviceKey = sync.OnceValues(func() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) })

// A Service is a SAML service provider that signs its requests and has an
// encryption key. It listens nowhere: tests hand it the pages meant for it.
type Service struct {
	saml.ServiceProvider
	idp  *IdP
	t    testing.TB
	sent []string // ids of its requests
}

// AddService registers https://name.example. choose may be nil.
func (idp *IdP) AddService(name string, choose func(*services.Options)) *Service {
	t := idp.T
	t.Helper()
	key, err := serviceKey()
	Must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().AddDate(1, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	Must(t, err)
	certificate, err := x509.ParseCertificate(der)
	Must(t, err)
	at := func(path string) url.URL { return url.URL{Scheme: "https", Host: name + ".example", Path: path} }
	s := &Service{idp: idp, t: t, ServiceProvider: saml.ServiceProvider{
		EntityID: "https://" + name + ".example/sp", Key: key, Certificate: certificate,
		MetadataURL: at("/sp"), AcsURL: at("/acs"), SloURL: at("/slo"), LogoutBindings: []string{saml.HTTPRedirectBinding},
		SignatureMethod: "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", AuthnNameIDFormat: saml.UnspecifiedNameIDFormat,
	}}
	s.ReadMetadata()
	s.Register(choose)
	return s
}

// Register gives the IdP the service's metadata as it is now.
func (s *Service) Register(choose func(*services.Options)) {
	s.t.Helper()
	metadata, err := xml.Marshal(s.Metadata())
	Must(s.t, err)
	found, _, err := spmeta.Parse(metadata)
	Must(s.t, err)
	if choose == nil {
		choose = func(*services.Options) {}
	}
	_, _, err = s.idp.Services.Add(s.t.Context(), services.Source{}, found, choose)
	Must(s.t, err)
}

// ReadMetadata gives the service the IdP's metadata as it is now.
func (s *Service) ReadMetadata() {
	s.t.Helper()
	s.IDPMetadata = &saml.EntityDescriptor{}
	Must(s.t, xml.Unmarshal([]byte(s.idp.NewBrowser().Get("/saml/metadata").Expect(http.StatusOK).Body), s.IDPMetadata))
}

// Request returns a new request, not yet signed.
func (s *Service) Request() *saml.AuthnRequest {
	s.t.Helper()
	request, err := s.MakeAuthenticationRequest(s.GetSSOBindingLocation(saml.HTTPRedirectBinding), saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	Must(s.t, err)
	s.sent = append(s.sent, request.ID)
	return request
}

// URL returns a new request by the Redirect binding, after any edits.
func (s *Service) URL(edits ...func(*saml.AuthnRequest)) string {
	s.t.Helper()
	request := s.Request()
	for _, edit := range edits {
		edit(request)
	}
	u, err := request.Redirect("state", &s.ServiceProvider)
	Must(s.t, err)
	return u.String()
}

// Response returns the XML that a page posts to the service.
func (s *Service) Response(p *Page) []byte {
	s.t.Helper()
	target, fields := p.Expect(http.StatusOK).Form()
	if target != s.AcsURL.String() {
		s.t.Fatalf("the page posts to %s, not to %s", target, s.AcsURL.String())
	}
	response, err := base64.StdEncoding.DecodeString(fields.Get("SAMLResponse"))
	Must(s.t, err)
	return response
}

// Verify checks the response on a page as the service would.
func (s *Service) Verify(p *Page) (*saml.Assertion, error) {
	s.t.Helper()
	assertion, err := s.ParseXMLResponse(s.Response(p), s.sent, s.AcsURL)
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = invalid.PrivateErr
	}
	return assertion, err
}

// Accept is Verify for a response that must be good.
func (s *Service) Accept(p *Page) *saml.Assertion {
	s.t.Helper()
	assertion, err := s.Verify(p)
	Must(s.t, err)
	return assertion
}

// ExpectStatus ends the test unless the page posts an error with this second-level status.
func (s *Service) ExpectStatus(p *Page, status string) {
	s.t.Helper()
	var response saml.Response
	Must(s.t, xml.Unmarshal(s.Response(p), &response))
	got := response.Status.StatusCode.StatusCode
	if got == nil || got.Value != status || response.Assertion != nil || response.EncryptedAssertion != nil {
		s.t.Fatalf("want only the status %s, got %s", status, s.Response(p))
	}
}
