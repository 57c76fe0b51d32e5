package brokers_test

import (
	"encoding/xml"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/users"
)

const (
	proofPath     = "/brokers/challenge"
	challengePath = "/.well-known/tacit-broker-challenge"
	name          = `Campus <b>"login"</b>`
)

var must = idptest.Must

// A site is a broker's web server.
type site struct {
	URL      string
	mu       sync.Mutex
	files    map[string]string
	requests int
}

func newSite(t *testing.T) *site {
	s := &site{files: map[string]string{}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.requests++
		if file, ok := s.files[r.URL.Path]; ok {
			_, _ = w.Write([]byte(file))
		} else {
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

func (s *site) publish(path, text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.files[path] = text
}

func (s *site) wantRequests(t *testing.T, want int) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.requests != want {
		t.Errorf("the site got %d requests, want %d", s.requests, want)
	}
}

// begin returns the form that asks for the check, and its challenge.
func (s *site) begin(b *idptest.Browser) (url.Values, string) {
	page := b.Get(proofPath + "?" + url.Values{"name": {name}, "contact": {"it@campus.example"}, "metadata": {s.URL + "/sp"}}.Encode())
	_, form := page.Expect(http.StatusOK, name, s.URL+challengePath).Form()
	return form, page.Attribute("challenge", "data-value")
}

func startOpenToLoopback(t *testing.T) *idptest.IdP {
	return idptest.Start(t, idptest.Options{Configure: func(c *server.Config) {
		c.BrokerNetworks = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	}})
}

func TestApplyAllowAndBlock(t *testing.T) {
	idp, home := startOpenToLoopback(t), newSite(t)
	broker := idp.AddService("campus", nil)
	must(t, idp.Services.Remove(t.Context(), broker.EntityID))
	publishMetadata := func() {
		metadata, err := xml.Marshal(broker.Metadata())
		must(t, err)
		home.publish("/sp", string(metadata))
	}
	applicant := idp.NewBrowser()
	form, challenge := home.begin(applicant)
	apply := func() *idptest.Page { return applicant.Post(proofPath, form) }

	apply().Expect(http.StatusBadRequest, "HTTP 404")
	home.publish(challengePath, "something else")
	apply().Expect(http.StatusBadRequest, "does not hold the challenge")
	home.publish(challengePath, "\ufeff"+challenge+"\r\n")
	form.Set("name", "Someone who read the file")
	apply().Expect(http.StatusBadRequest, "does not hold the challenge")
	form.Set("name", name)
	home.wantRequests(t, 3) // and none for the metadata

	at, err := url.Parse(home.URL + "/sp")
	must(t, err)
	for _, mend := range []func(){func() { broker.EntityID = at.String() }, func() { broker.AcsURL = *at }, func() { broker.SloURL = *at }} {
		publishMetadata()
		apply().Expect(http.StatusBadRequest, "must all be addresses at "+home.URL)
		mend()
	}
	publishMetadata()
	apply().Expect(http.StatusOK, "Your application is waiting")

	helper := idp.AddUser(users.Profile{Name: "ada"})
	b := idp.InConsole(helper)
	decide := func(decision string) {
		b.Post("/admin/brokers/"+decision, url.Values{"origin": {home.URL}}).Expect(http.StatusOK)
	}
	b.Get(broker.URL()).Expect(http.StatusBadRequest)
	if page := b.Get("/admin/brokers").Expect(http.StatusOK, name, "waiting"); strings.Contains(page.Body, "<b>") {
		t.Errorf("markup got through: %s", page.Body)
	}
	decide("allow")
	broker.Accept(b.Get(broker.URL()))
	b.Get("/account").Expect(http.StatusOK, name, "Signs you in to other services")

	other := idp.NewBrowser()
	underWay := helper.Approve(other.Get(broker.URL()))
	decide("block")
	broker.ExpectStatus(other.Get(underWay), saml.StatusRequestDenied)
	broker.ExpectStatus(b.Get(broker.URL()), saml.StatusRequestDenied)
	apply().Expect(http.StatusConflict, "applied already")
	decide("allow")
	broker.Accept(b.Get(broker.URL()))
	decide("remove")
	b.Get(broker.URL()).Expect(http.StatusBadRequest)
}

func TestLoopbackIsNotFetchedByDefault(t *testing.T) {
	b, home := idptest.Start(t, idptest.Options{}).NewBrowser(), newSite(t)
	form, challenge := home.begin(b)
	home.publish(challengePath, challenge)
	b.Post(proofPath, form).Expect(http.StatusBadRequest, "public internet")
	home.wantRequests(t, 0)
}

func TestChecksExpireAndAreLimited(t *testing.T) {
	b, home := startOpenToLoopback(t).NewBrowser(), newSite(t)
	form, _ := home.begin(b)
	for range 20 {
		b.Post(proofPath, form).Expect(http.StatusBadRequest, "HTTP 404")
	}
	b.Post(proofPath, form).Expect(http.StatusTooManyRequests, "too many")
	for _, days := range []int{-8, 1} {
		form.Set("issued", strconv.FormatInt(time.Now().AddDate(0, 0, days).Unix(), 10))
		b.Post(proofPath, form).Expect(http.StatusBadRequest, "expired")
	}
	home.wantRequests(t, 20)
}

func TestApplicationsCanBeClosed(t *testing.T) {
	b := idptest.Start(t, idptest.Options{Configure: func(c *server.Config) { c.BrokerApplications = false }}).NewBrowser()
	b.Post(proofPath, nil).Expect(http.StatusNotFound)
}
