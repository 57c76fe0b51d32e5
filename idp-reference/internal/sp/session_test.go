package sp

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/crewjam/saml"
)

func TestSessionCookieIsGuardedAndEndsWhenTheProviderSays(t *testing.T) {
	s := newService(t, newIdP(t)).current()
	synctest.Test(t, func(t *testing.T) {
		assertion := &saml.Assertion{
			Subject:         &saml.Subject{NameID: &saml.NameID{Value: "1"}},
			AuthnStatements: []saml.AuthnStatement{{SessionNotOnOrAfter: new(time.Now().Add(time.Minute))}},
		}
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
		s.startSession(w, r, must(newSession(s.providers[0], "idp", assertion)))
		c := must(http.ParseSetCookie(w.Header().Get("Set-Cookie")))
		if !strings.HasPrefix(c.Name, "__Host-") || !c.Secure || !c.HttpOnly || c.SameSite != http.SameSiteLaxMode {
			t.Errorf("the cookie is %s", c)
		}

		r.AddCookie(c)
		_, before := s.session(r)
		time.Sleep(time.Minute)
		_, after := s.session(r)
		if _, err := newSession(s.providers[0], "idp", assertion); !before || after || !errors.Is(err, saml.ErrExpired) {
			t.Errorf("signed in before the end: %v, after: %v; a new session: %v", before, after, err)
		}
	})
}
