package sp

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/crewjam/saml"
)

// A sign-in in progress is a cookie and nothing on the server, so strangers
// cannot fill its memory. The cookie holds a secret and the destination, and
// the SAML request's id is its hash: only the browser that began a sign-in can
// show what hashes to the id that the identity provider answered.
const (
	// signInLifetime leaves time to set up a keychain on the way.
	signInLifetime = 30 * time.Minute
	// maxSignIns keeps a browser's cookies within what servers accept.
	maxSignIns = 10
)

// A ticket carries a verified assertion from the cross-site POST, which comes
// without Lax cookies, to a GET that comes with them.
type ticket struct {
	requestID string
	session   session
}

func requestID(cookieValue string) string {
	return fmt.Sprintf("id-%.20x", sha256.Sum256([]byte(cookieValue)))
}

func (s *Server) signInCookie(requestID string) string {
	return s.cookieName(fmt.Sprintf("%.15s", requestID))
}

// relayState names the provider and request that a message answers. It is only
// a hint: both are checked against what the provider signed.
func relayState(p *provider, requestID string) string { return p.ID + "." + requestID }

func (s *Server) parseRelayState(r *http.Request) (p *provider, requestID string) {
	id, requestID, _ := strings.Cut(r.FormValue("RelayState"), ".")
	if requestID == "" {
		return nil, ""
	}
	return s.provider(id), requestID
}

func (s *Server) home(w http.ResponseWriter, r *http.Request) {
	if _, ok := s.session(r); ok {
		http.Redirect(w, r, "/account", http.StatusSeeOther)
		return
	}
	s.welcome(w, "/account", notice{})
}

func (s *Server) login(w http.ResponseWriter, r *http.Request) {
	s.startSignIn(w, r, s.provider(r.URL.Query().Get("idp")), localPath(r.URL.Query().Get("next")))
}

// startSignIn offers the choice of providers if p is nil and there are several.
func (s *Server) startSignIn(w http.ResponseWriter, r *http.Request, p *provider, next string) {
	if len(s.providers) == 1 {
		p = s.providers[0]
	}
	if p == nil {
		s.welcome(w, next, notice{})
		return
	}
	sp, err := p.current()
	if err != nil {
		s.fail(w, unreachable(p), err)
		return
	}
	cookie := rand.Text() + "." + base64.RawURLEncoding.EncodeToString([]byte(next))
	req, err := sp.MakeAuthenticationRequest(sp.GetSSOBindingLocation(saml.HTTPRedirectBinding), saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	var target *url.URL
	if err == nil {
		req.ID = requestID(cookie)
		target, err = req.Redirect(relayState(p, req.ID), sp)
	}
	if err != nil {
		s.fail(w, internalError, err)
		return
	}
	s.dropOldSignIns(w, r)
	s.setCookie(w, s.signInCookie(req.ID), cookie, signInLifetime)
	http.Redirect(w, r, target.String(), http.StatusSeeOther)
}

// dropOldSignIns relies on browsers sending the oldest cookie first (RFC 6265, section 5.4).
func (s *Server) dropOldSignIns(w http.ResponseWriter, r *http.Request) {
	var names []string
	for _, c := range r.Cookies() {
		if strings.HasPrefix(c.Name, s.cookieName("id-")) {
			names = append(names, c.Name)
		}
	}
	for _, name := range names[:max(0, len(names)-maxSignIns+1)] {
		s.setCookie(w, name, "", 0)
	}
}

func (s *Server) acs(w http.ResponseWriter, r *http.Request) {
	if err := r.ParseForm(); err != nil {
		s.fail(w, unreadable, err)
		return
	}
	p, id := s.parseRelayState(r)
	if p == nil {
		s.fail(w, unsolicited, errors.New("the RelayState is not one of ours"))
		return
	}
	response, err := base64.StdEncoding.DecodeString(r.PostForm.Get("SAMLResponse"))
	if err != nil {
		s.fail(w, unreadable, err)
		return
	}
	var verified session
	err = p.verify(badSignature, func(sp *saml.ServiceProvider) error {
		assertion, err := sp.ParseXMLResponse(response, []string{id}, sp.AcsURL)
		if err == nil {
			verified, err = newSession(p, sp.IDPMetadata.EntityID, assertion)
		}
		return err
	})
	if err != nil {
		s.fail(w, explain(p, response, err), err)
		return
	}
	http.Redirect(w, r, "/saml/done?ticket="+s.tickets.add(ticket{id, verified}), http.StatusSeeOther)
}

func (s *Server) finishSignIn(w http.ResponseWriter, r *http.Request) {
	// The ticket is spent even in the wrong browser, so it cannot be carried to the right one.
	t, ok := s.tickets.take(r.URL.Query().Get("ticket"))
	if !ok {
		s.fail(w, alreadyUsed, errors.New("the ticket is unknown"))
		return
	}
	cookie, err := r.Cookie(s.signInCookie(t.requestID))
	if err != nil || requestID(cookie.Value) != t.requestID {
		s.fail(w, otherBrowser, errors.New("the sign-in's cookie is missing"))
		return
	}
	_, encoded, _ := strings.Cut(cookie.Value, ".")
	next, _ := base64.RawURLEncoding.DecodeString(encoded) // localPath copes with whatever this gives.
	s.setCookie(w, cookie.Name, "", 0)
	s.startSession(w, r, t.session)
	s.cfg.Log.Info("signed in", "idp", t.session.provider.Host, "user", t.session.name)
	http.Redirect(w, r, localPath(string(next)), http.StatusSeeOther)
}
