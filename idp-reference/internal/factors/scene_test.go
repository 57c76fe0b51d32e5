package factors_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/crewjam/saml"
	"github.com/pquerna/otp/totp"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/mailtest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

const (
	home   = "ada@example.org"
	second = "ada@example.net"
	phone  = "+447700900123"
	mfa    = "https://refeds.org/profile/mfa"
	ppt    = "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport"

	ok      = http.StatusOK
	wrong   = http.StatusUnprocessableEntity
	tooMany = http.StatusTooManyRequests

	totpKey = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ" // that of RFC 6238's vectors
)

// stored has each kind's secret as the first release stored it. Never change
// them: every test that uses one shows that it still works.
var stored = map[store.FactorKind]string{
	store.TOTP:      `{"key":"MTIzNDU2Nzg5MDEyMzQ1Njc4OTA=","last":1}`,
	store.EmailCode: `{"to":"ada@example.net"}`,
	store.SMSCode:   `{"to":"+447700900123"}`,
	store.Passkey:   `{"id":"YSBjcmVkZW50aWFsJ3MgaWQ=","publicKey":"pAEBAycgBiFYIIqI4910CfGV/VLbLTy6XXLKZwm/HZQSG/N0iAG0D29c","attestationType":"none","attestationFormat":"none","flags":{"userPresent":true,"userVerified":false,"backupEligible":false,"backupState":false},"authenticator":{"AAGUID":"AAAAAAAAAAAAAAAAAAAAAA=="},"attestation":{}}`,
}

type text struct{ To, Text string }

// A scene is an IdP with e-mail and SMS, its user ada, and one of her browsers.
type scene struct {
	*idptest.IdP
	t      *testing.T
	mail   *mailtest.Server
	texts  chan text
	ada    store.User
	helper *idptest.Helper
	b      *idptest.Browser
}

func newScene(t *testing.T, o idptest.Options) *scene {
	s := &scene{t: t, mail: mailtest.Start(t), texts: make(chan text, 100)}
	gateway := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var got text
		if r.Header.Get("Authorization") != "Bearer token" || json.NewDecoder(r.Body).Decode(&got) != nil {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		s.texts <- got
	}))
	t.Cleanup(gateway.Close)
	configure := o.Configure
	o.ByName, o.Configure = true, func(c *server.Config) {
		c.Mail, c.SMS.URL, c.SMS.Token = s.mail.Config, gateway.URL, "token"
		if configure != nil {
			configure(c)
		}
	}
	s.IdP = idptest.Start(t, o)
	s.helper, s.b = s.AddUser(users.Profile{Name: "ada", Email: home}), s.NewBrowser()
	var err error
	s.ada, err = s.Store.UserByName(t.Context(), "ada")
	idptest.Must(t, err)
	return s
}

func alwaysAsk(c *server.Config) { c.AlwaysAskFactors = true }

// give adds factors behind the pages' back.
func (s *scene) give(kinds ...store.FactorKind) *scene {
	for _, kind := range kinds {
		// The id orders those that are added within a millisecond.
		f := store.Factor{ID: strconv.Itoa(len(s.factors())), UserID: s.ada.ID, Kind: kind, Secret: []byte(stored[kind])}
		idptest.Must(s.t, s.Store.Update(s.t.Context(), func(tx *store.Tx) error { return tx.AddFactor(s.t.Context(), f) }))
	}
	return s
}

// signIn goes through the helper in a new browser.
func (s *scene) signIn(address string) *idptest.Page {
	s.t.Helper()
	s.b = s.NewBrowser()
	return s.b.Get(s.helper.Approve(s.b.Get(address)))
}

// post sends a step's form with one more field for each pair of name and value.
func (s *scene) post(step *idptest.Page, pairs ...string) *idptest.Page {
	s.t.Helper()
	return s.b.Post(form(step, pairs...))
}

func form(step *idptest.Page, pairs ...string) (string, url.Values) {
	target, all := step.Form()
	fields := url.Values{"factor": all["factor"]}
	for i := 0; i < len(pairs); i += 2 {
		fields.Set(pairs[i], pairs[i+1])
	}
	return target, fields
}

// code is that of the present period, or of the next if ahead is 1.
func (s *scene) code(key string, ahead time.Duration) string {
	code, err := totp.GenerateCode(key, time.Now().Add(ahead*30*time.Second))
	idptest.Must(s.t, err)
	return code
}

func (s *scene) passTOTP(step *idptest.Page, ahead time.Duration) *idptest.Page {
	s.t.Helper()
	return s.post(step.Expect(ok, "Authenticator app"), "answer", s.code(totpKey, ahead))
}

func (s *scene) passEmail(step *idptest.Page) *idptest.Page {
	s.t.Helper()
	step = s.post(step.Expect(ok, "Code by e-mail"), "action", "start")
	return s.post(step, "answer", s.mail.Code(second))
}

func (s *scene) passSMS(step *idptest.Page) *idptest.Page {
	s.t.Helper()
	step = s.post(step.Expect(ok, "Code by text message"), "action", "start").Expect(ok, "Type the code")
	got := <-s.texts
	equal(s.t, "recipient", got.To, phone)
	return s.post(step, "answer", regexp.MustCompile(`\d{8}`).FindString(got.Text))
}

func (s *scene) add(kind store.FactorKind, value string) *idptest.Page {
	s.t.Helper()
	return s.b.Post("/account/factors/add", url.Values{"kind": {string(kind)}, "value": {value}})
}

func (s *scene) factors() []store.Factor {
	factors, err := s.Store.Factors(s.t.Context(), s.ada.ID)
	idptest.Must(s.t, err)
	return factors
}

func (s *scene) expectSignedOut(b *idptest.Browser) {
	s.t.Helper()
	b.Get("/account").Expect(ok, "Opening Tacit")
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func asking(classes ...string) func(*saml.AuthnRequest) {
	return func(r *saml.AuthnRequest) {
		r.RequestedAuthnContext = &saml.RequestedAuthnContext{AuthnContextClassRefs: classes}
	}
}

func class(a *saml.Assertion) string {
	return a.AuthnStatements[0].AuthnContext.AuthnContextClassRef.Value
}
