package sp

import (
	"errors"
	"net/http"
	"net/url"
	"slices"

	"github.com/crewjam/saml"
)

var (
	signedOutEverywhere = notice{"success", "You are signed out", "Your identity provider has ended your session too."}
	signedOutHere       = notice{"warning", "You are signed out of this service",
		"You may still be signed in at your identity provider or at other services. On a shared computer, close the browser."}
)

// signOut ends the session here first, so it is over whatever the provider does.
func (s *Server) signOut(w http.ResponseWriter, r *http.Request) {
	ended, ok := s.sessions.take(s.sessionToken(r))
	s.setCookie(w, s.cookieName("session"), "", 0)
	if !ok {
		s.welcome(w, "/account", signedOutHere)
		return
	}
	s.cfg.Log.Info("signed out", "idp", ended.provider.Host, "user", ended.name)
	target, err := logoutURL(ended)
	if err != nil {
		s.cfg.Log.Warn("no single logout", "idp", ended.provider.Host, "error", err)
		s.welcome(w, "/account", signedOutHere)
		return
	}
	s.leave(w, r, target)
}

func logoutURL(ended session) (*url.URL, error) {
	sp, err := ended.provider.current()
	if err != nil {
		return nil, err
	}
	endpoint := sp.GetSLOBindingLocation(saml.HTTPRedirectBinding)
	if endpoint == "" {
		return nil, errors.New("the identity provider offers none by HTTP-Redirect")
	}
	req, err := sp.MakeLogoutRequest(endpoint, ended.nameID.Value, saml.WithSessionIndex(ended.index),
		func(req *saml.LogoutRequest) { req.NameID = &ended.nameID })
	if err != nil {
		return nil, err
	}
	return sp.RedirectLogoutRequestURL(req, relayState(ended.provider, req.ID))
}

// leave shows a page after a POST, as Chrome holds a redirect to the form's own policy.
func (s *Server) leave(w http.ResponseWriter, r *http.Request, target *url.URL) {
	if r.Method != http.MethodPost {
		http.Redirect(w, r, target.String(), http.StatusSeeOther)
		return
	}
	w.Header().Set("Refresh", "0; url="+target.String())
	pages.Render(w, http.StatusOK, "leaving", struct{ Service, Target string }{s.cfg.Name, target.String()})
}

func (s *Server) slo(w http.ResponseWriter, r *http.Request) {
	switch err := r.ParseForm(); {
	case err != nil:
		s.fail(w, unreadable, err)
	case r.Form.Has("SAMLRequest"):
		s.logoutRequested(w, r)
	default:
		s.logoutAnswered(w, r)
	}
}

// logoutAnswered only picks what to tell the user, so it keeps no state against replay.
func (s *Server) logoutAnswered(w http.ResponseWriter, r *http.Request) {
	if _, ok := s.session(r); ok {
		// Saying "signed out" would be false.
		http.Redirect(w, r, "/account", http.StatusSeeOther)
		return
	}
	result := signedOutHere
	if p, id := s.parseRelayState(r); p != nil {
		err := p.verify(anyFailure, func(sp *saml.ServiceProvider) error {
			resp, err := sp.ParseLogoutResponse(r, []string{id})
			// A second-level status under success means that the logout was partial.
			if err == nil && resp.Status.StatusCode.StatusCode == nil {
				result = signedOutEverywhere
			}
			return err
		})
		if err != nil {
			s.cfg.Log.Warn("single logout failed", "idp", p.Host, "error", cause(err))
		}
	}
	s.welcome(w, "/account", result)
}

// logoutRequested finds sessions by the request alone, as it may come without cookies.
func (s *Server) logoutRequested(w http.ResponseWriter, r *http.Request) {
	var failures []error
	// The sender is whichever provider's key fits. Those are tried first whose
	// metadata is at hand, so that one which is down delays nobody else.
	for _, fetch := range []bool{false, true} {
		for _, p := range s.providers {
			var answer *url.URL
			check := func(sp *saml.ServiceProvider) (err error) {
				answer, err = s.endSessions(p, sp, r)
				return err
			}
			if fetch {
				failures = append(failures, cause(p.verify(anyFailure, check)))
			} else if sp := p.known.Load().sp; sp != nil {
				_ = check(sp) // A failure recurs, and is logged, in the second pass.
			}
			if answer != nil {
				s.leave(w, r, answer)
				return
			}
		}
	}
	s.fail(w, badLogout, errors.Join(failures...))
}

func (s *Server) endSessions(p *provider, sp *saml.ServiceProvider, r *http.Request) (answer *url.URL, err error) {
	req, err := sp.ValidateLogoutRequest(r)
	if err != nil {
		return nil, err
	}
	indexes := req.AllSessionIndexes()
	named := func(x session) bool {
		return x.provider == p && x.nameID.Value == req.NameID.Value &&
			(len(indexes) == 0 || slices.ContainsFunc(indexes, func(i saml.SessionIndex) bool { return i.Value == x.index }))
	}
	s.tickets.removeFunc(func(t ticket) bool { return named(t.session) })
	s.sessions.removeFunc(named)
	return sp.MakeRedirectLogoutResponse(req.ID, r.Form.Get("RelayState"))
}
