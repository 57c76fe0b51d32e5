package sp

import (
	"crypto/tls"
	"encoding/xml"
	"html"
	"io"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A testIdP is the SAML library's identity provider, signing in whoever is named.
type testIdP struct {
	*httptest.Server
	service *testService

	mu      sync.Mutex
	idp     saml.IdentityProvider
	user    saml.Session
	down    bool
	refusal string
	ended   int
	last    saml.SessionParticipant
}

func newIdP(t *testing.T) *testIdP {
	p := &testIdP{}
	p.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.mu.Lock()
		defer p.mu.Unlock()
		switch {
		case p.down:
			http.Error(w, "down", http.StatusServiceUnavailable)
		case r.URL.Path == "/metadata":
			p.idp.ServeMetadata(w, r)
		case r.URL.Path == "/sso":
			p.idp.ServeSSO(w, r)
		case r.URL.Path == "/slo":
			p.idp.ServeSLO(w, r)
		case r.URL.Path == "/logout":
			p.idp.StartLogout(w, r, &p.user, "")
		}
	}))
	t.Cleanup(p.Close)
	p.idp = saml.IdentityProvider{
		MetadataURL: *must(url.Parse(p.URL + "/metadata")), SSOURL: *must(url.Parse(p.URL + "/sso")), LogoutURL: *must(url.Parse(p.URL + "/slo")),
		Logger:                  slog.NewLogLogger(slog.DiscardHandler, slog.LevelInfo),
		ServiceProviderProvider: p, SessionProvider: p,
		SignatureMethod: dsig.RSASHA256SignatureMethod, WantAuthnRequestsSigned: true, RejectSHA1Signatures: true,
	}
	p.newKey()
	p.signInAs("alice", "1")
	return p
}

func (p *testIdP) change(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}

func (p *testIdP) newKey() {
	data := must(newKeyPEM())
	pair := must(tls.X509KeyPair(data, data))
	p.change(func() { p.idp.Key, p.idp.Certificate = pair.PrivateKey, pair.Leaf })
}

func (p *testIdP) signInAs(name, id string) {
	p.change(func() {
		p.user = saml.Session{
			ID: id, Index: "index-" + id, UserName: name, NameID: id, NameIDFormat: string(saml.PersistentNameIDFormat),
			CreateTime: time.Now(), ExpireTime: time.Now().Add(time.Hour),
		}
	})
}

func (p *testIdP) GetServiceProvider(*http.Request, string) (*saml.EntityDescriptor, error) {
	w := httptest.NewRecorder()
	p.service.current().metadata(w, nil)
	var m saml.EntityDescriptor
	return &m, xml.Unmarshal(w.Body.Bytes(), &m)
}

func (p *testIdP) GetSession(w http.ResponseWriter, _ *http.Request, req *saml.IdpAuthnRequest) *saml.Session {
	if p.refusal != "" {
		_ = p.idp.SendErrorResponse(w, req, &saml.StatusError{TopLevel: saml.StatusResponder, SecondLevel: p.refusal, Message: "call 555-0100"})
		return nil
	}
	return &p.user
}

func (p *testIdP) InvalidateSession(http.ResponseWriter, *http.Request, *saml.IdpLogoutRequest) error {
	p.ended++
	return nil
}

func (p *testIdP) AddSessionParticipant(_ *http.Request, _ *saml.Session, participant saml.SessionParticipant) error {
	p.last = participant
	return nil
}

func (p *testIdP) SessionParticipants(*http.Request, func(*saml.Session) bool) ([]saml.SessionParticipant, error) {
	return []saml.SessionParticipant{p.last}, nil
}

type testService struct {
	*httptest.Server
	cfg Config

	mu     sync.Mutex
	server *Server
}

func newService(t *testing.T, idps ...*testIdP) *testService {
	s := &testService{}
	s.Server = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.current().ServeHTTP(w, r) }))
	t.Cleanup(s.Close)
	s.cfg = Config{Origin: must(url.Parse(s.URL)), Name: "Photos", Dir: fixtureDir(t), Client: http.DefaultClient, Log: slog.New(slog.NewTextHandler(t.Output(), nil))}
	for _, p := range idps {
		p.service = s
		s.cfg.IdPs = append(s.cfg.IdPs, must(url.Parse(p.URL+"/metadata")))
	}
	s.restart()
	return s
}

func fixtureDir(t *testing.T) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/format-1")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func (s *testService) restart() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.server = must(New(s.cfg))
}

func (s *testService) current() *Server {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.server
}

type browser struct {
	t       *testing.T
	service *testService
	client  *http.Client
}

type page struct {
	status    int
	url, body string
	header    http.Header
}

func (s *testService) browser(t *testing.T) *browser {
	return &browser{t, s, &http.Client{Transport: s.Client().Transport, Jar: must(cookiejar.New(nil))}}
}

func read(resp *http.Response, err error) page {
	if err != nil {
		panic(err)
	}
	defer resp.Body.Close()
	return page{resp.StatusCode, resp.Request.URL.RequestURI(), string(must(io.ReadAll(resp.Body))), resp.Header}
}

func (b *browser) get(path string) page {
	if strings.HasPrefix(path, "/") {
		path = b.service.URL + path
	}
	return b.do(must(http.NewRequest(http.MethodGet, path, nil)))
}

func (b *browser) do(req *http.Request) page {
	return read(b.client.Do(req))
}

func (b *browser) post(path, contentType string, body io.Reader) page {
	req := must(http.NewRequest(http.MethodPost, b.service.URL+path, body))
	req.Header.Set("Content-Type", contentType)
	return b.do(req)
}

var hiddenField = regexp.MustCompile(`name="(\w+)" value="([^"]*)"`)

// begin goes as far as the form that the identity provider has the browser post.
func (b *browser) begin(path string) url.Values {
	b.t.Helper()
	p, form := b.get(path), url.Values{}
	for _, m := range hiddenField.FindAllStringSubmatch(p.body, -1) {
		form.Set(m[1], html.UnescapeString(m[2]))
	}
	if !form.Has("SAMLResponse") {
		b.t.Fatalf("no SAML response in %d %s", p.status, p.body)
	}
	return form
}

// deliver posts as a browser does across sites: without cookies, until the redirect.
func (b *browser) deliver(form url.Values) page {
	bare := &browser{b.t, b.service, &http.Client{
		Transport:     b.client.Transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	p := bare.post("/saml/acs", "application/x-www-form-urlencoded", strings.NewReader(form.Encode()))
	if p.status == http.StatusSeeOther {
		return b.get(p.header.Get("Location"))
	}
	return p
}

func (b *browser) signIn(provider int) *browser {
	b.t.Helper()
	b.want(b.deliver(b.begin("/login?idp="+b.service.current().providers[provider].ID)), http.StatusOK, "Hello, ")
	return b
}

func (b *browser) want(p page, status int, text string) {
	b.t.Helper()
	if p.status != status || !strings.Contains(html.UnescapeString(p.body), text) {
		b.t.Fatalf("want %d %q, got %d at %s: %.2000s", status, text, p.status, p.url, p.body)
	}
}

func (b *browser) wantSignedOut() {
	b.t.Helper()
	b.want(b.get("/account/photo"), http.StatusUnauthorized, "not signed in")
}
