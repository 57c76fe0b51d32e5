package sp

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// This file is the server's part of SSOFI's Lightweight Open Authentication;
// pages/ssofi.js is the client's.

const (
	maxSSOFIMessage   = 8 << 10
	maxUserID         = 320
	challengeLifetime = 10 * time.Minute
)

var errRefuted = errors.New("the identity provider did not verify the user who was claimed")

type ssofiMessage struct {
	UserName  string `json:"userName,omitempty"`
	UserID    string `json:"userId,omitempty"`
	Challenge string `json:"challenge,omitempty"`
	Token     string `json:"token,omitempty"`
	Verified  bool   `json:"verified,omitempty"`
	Msg       string `json:"msg,omitempty"`
}

func (m ssofiMessage) send(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(m) // a browser that has gone cannot be told
}

// A claim is who a browser says it is, kept under the challenge that it was given.
// Anyone can make one, so a flood may push others out; they then try again.
type claim struct {
	provider *provider
	userID   string
	browser  [sha256.Size]byte // the hash of its cookie
}

func (p *provider) origin() string { return p.address.Scheme + "://" + p.Host }

// ssofiProvider is the one that the address names, or else the first.
func (s *Server) ssofiProvider(r *http.Request) *provider {
	if p := s.provider(r.URL.Query().Get("idp")); p != nil {
		return p
	}
	return s.providers[0]
}

func (s *Server) cookie(r *http.Request, purpose string) string {
	if c, err := r.Cookie(s.cookieName(purpose)); err == nil {
		return c.Value
	}
	return ""
}

func (s *Server) ssofiPage(w http.ResponseWriter, r *http.Request) {
	p := s.ssofiProvider(r)
	if s.cookie(r, "browser") == "" {
		s.setCookie(w, s.cookieName("browser"), rand.Text(), 0)
	}
	verified, _ := s.verified.get(s.cookie(r, "verified"))
	pages.Calling(p.origin()).Render(w, http.StatusOK, "ssofi", struct {
		Service, Origin, IdP string
		Provider             *provider
		Providers            []*provider
		User                 ssofiUser
	}{s.cfg.Name, s.cfg.Origin.String(), p.origin(), p, s.providers, verified})
}

// An ssofiUser is who a provider has verified. Two providers may have the same ID for different people.
type ssofiUser struct {
	Provider *provider
	ID, Name string
}

// withMessage reads a script's request, which must come with the page's cookie.
func (s *Server) withMessage(next func(http.ResponseWriter, *http.Request, ssofiMessage, [sha256.Size]byte)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var m ssofiMessage
		browser := s.cookie(r, "browser")
		if err := json.NewDecoder(io.LimitReader(r.Body, maxSSOFIMessage)).Decode(&m); err != nil || len(m.UserID) > maxUserID || browser == "" {
			ssofiMessage{Msg: "The request cannot be read. Allow cookies for this site, and load the page again."}.send(w, http.StatusBadRequest)
			return
		}
		next(w, r, m, sha256.Sum256([]byte(browser)))
	}
}

func (s *Server) ssofiChallenge(w http.ResponseWriter, r *http.Request, m ssofiMessage, browser [sha256.Size]byte) {
	ssofiMessage{Challenge: s.claims.add(claim{s.ssofiProvider(r), m.UserID, browser})}.send(w, http.StatusOK)
}

func (s *Server) ssofiLogin(w http.ResponseWriter, r *http.Request, m ssofiMessage, browser [sha256.Size]byte) {
	c, ok := s.claims.take(m.Challenge)
	if !ok || c.browser != browser {
		ssofiMessage{Msg: "This sign-in has expired, or did not start in this browser."}.send(w, http.StatusBadRequest)
		return
	}
	user, err := s.verifyClaim(r.Context(), c, m)
	if err != nil {
		s.cfg.Log.Warn("SSOFI sign-in refused", "idp", c.provider.Host, "error", err)
		ssofiMessage{Msg: "Your identity provider did not confirm who you are."}.send(w, http.StatusBadRequest)
		return
	}
	s.verified.take(s.cookie(r, "verified"))
	s.setCookie(w, s.cookieName("verified"), s.verified.add(user), 0)
	ssofiMessage{UserID: user.ID, UserName: user.Name, Verified: true}.send(w, http.StatusOK)
}

func (s *Server) verifyClaim(ctx context.Context, c claim, proof ssofiMessage) (ssofiUser, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	body, err := json.Marshal(ssofiMessage{UserID: c.userID, Challenge: proof.Challenge, Token: proof.Token})
	if err != nil {
		return ssofiUser{}, err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, c.provider.origin()+"/ssofi/?openid.mode=apiVerify", bytes.NewReader(body))
	if err != nil {
		return ssofiUser{}, err
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("Origin", s.cfg.Origin.String()) // so that a token which another site fetched is refused
	resp, err := s.cfg.Client.Do(req)
	if err != nil {
		return ssofiUser{}, err
	}
	defer resp.Body.Close()
	var answer ssofiMessage
	if err := json.NewDecoder(io.LimitReader(resp.Body, maxSSOFIMessage)).Decode(&answer); err != nil {
		return ssofiUser{}, fmt.Errorf("the answer (%s) is not SSOFI's: %w", resp.Status, err)
	}
	// A provider may verify whoever fetched the token, which need not be who the browser claimed.
	if resp.StatusCode != http.StatusOK || !answer.Verified || answer.UserID == "" || answer.UserID != c.userID {
		return ssofiUser{}, errRefuted
	}
	return ssofiUser{c.provider, answer.UserID, answer.UserName}, nil
}

func (s *Server) ssofiLogout(w http.ResponseWriter, r *http.Request) {
	s.verified.take(s.cookie(r, "verified"))
	s.setCookie(w, s.cookieName("verified"), "", 0)
	ssofiMessage{Msg: "You are signed out."}.send(w, http.StatusOK)
}
