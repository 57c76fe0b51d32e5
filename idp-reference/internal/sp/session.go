package sp

import (
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/crewjam/saml"
)

const (
	sessionLifetime = 8 * time.Hour
	uidAttribute    = "urn:oid:0.9.2342.19200300.100.1.1"
)

var errNoLastingID = errors.New("the NameID is empty, transient or longer than 1024 bytes")

type session struct {
	provider *provider
	person   person
	// name is for display only: people can be renamed, and names reused.
	name string
	// nameID and index are what the provider knows the session by, for logout.
	nameID saml.NameID
	index  string
	// ends is the provider's limit on the session, if it set one.
	ends *time.Time
}

func newSession(p *provider, entityID string, a *saml.Assertion) (session, error) {
	id := a.Subject.NameID
	if id == nil || id.Value == "" || len(id.Value) > 1024 || id.Format == string(saml.TransientNameIDFormat) {
		return session{}, errNoLastingID
	}
	s := session{provider: p, person: person{p.Host, entityID, id.Value}, name: userName(a), nameID: *id}
	for _, statement := range a.AuthnStatements {
		s.index, s.ends = statement.SessionIndex, statement.SessionNotOnOrAfter
	}
	if s.over() {
		// Accepting it would send the browser round and round.
		return session{}, saml.ErrExpired
	}
	return s, nil
}

func (s session) over() bool { return s.ends != nil && !time.Now().Before(*s.ends) }

func userName(a *saml.Assertion) string {
	for _, wanted := range []string{"username", "uid", uidAttribute} {
		for _, statement := range a.AttributeStatements {
			for _, attr := range statement.Attributes {
				if len(attr.Values) > 0 && (strings.EqualFold(attr.Name, wanted) || strings.EqualFold(attr.FriendlyName, wanted)) {
					return attr.Values[0].Value
				}
			}
		}
	}
	return a.Subject.NameID.Value
}

func (s *Server) sessionToken(r *http.Request) string { return s.cookie(r, "session") }

func (s *Server) session(r *http.Request) (session, bool) {
	found, ok := s.sessions.get(s.sessionToken(r))
	return found, ok && !found.over()
}

// startSession ends the browser's earlier session, which sign-out could no longer reach.
func (s *Server) startSession(w http.ResponseWriter, r *http.Request, started session) {
	s.sessions.take(s.sessionToken(r))
	s.setCookie(w, s.cookieName("session"), s.sessions.add(started), 0)
}

// signedIn is the one place where a page is kept from those without a session.
func (s *Server) signedIn(next func(http.ResponseWriter, *http.Request, session)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		current, ok := s.session(r)
		switch {
		case ok:
			next(w, r, current)
		case r.URL.Path == "/account":
			s.startSignIn(w, r, nil, localPath(r.URL.RequestURI()))
		default:
			s.show(w, signedOut)
		}
	}
}
