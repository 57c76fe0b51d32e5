// Package session ties a browser to its session at the IdP, which is what makes
// sign-on single.
package session

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"net/http"
	"time"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

// A Manager keeps sessions in the store and their tokens in a cookie.
type Manager struct {
	store    *store.Store
	cookie   web.Cookie
	lifetime time.Duration
}

// NewManager returns a Manager whose sessions last for lifetime after each sign-in.
func NewManager(s *store.Store, origin string, lifetime time.Duration) *Manager {
	return &Manager{s, web.NewCookie(origin, "session"), lifetime}
}

func hash(token string) []byte {
	sum := sha256.Sum256([]byte(token))
	return sum[:]
}

// Current returns the browser's session, or store.ErrNotFound.
func (m *Manager) Current(r *http.Request) (store.Session, error) {
	return lookUp(r.Context(), m.store.Reader, m.cookie.Get(r))
}

func lookUp(ctx context.Context, from store.Reader, token string) (store.Session, error) {
	if token == "" {
		return store.Session{}, store.ErrNotFound
	}
	return from.SessionByToken(ctx, hash(token))
}

// Start stores the session of a user who has just signed in; s gives the User,
// Method and DeviceID. Once tx is committed, pass the token to SetCookie.
//
// If the browser has a session of the same user, it is renewed, so that signing
// out still reaches the services it was used for. Its token then changes only
// if fresh is set: a stolen token must not gain from a sign-in that was
// demanded afresh, while two tabs that sign in at once must not unseat each other.
func (m *Manager) Start(tx *store.Tx, r *http.Request, s store.Session, fresh bool) (_ store.Session, token string, err error) {
	ctx := r.Context()
	s.ID, token = rand.Text(), rand.Text()
	switch old, err := lookUp(ctx, tx.Reader, m.cookie.Get(r)); {
	case errors.Is(err, store.ErrNotFound):
	case err != nil:
		return s, "", err
	case old.User.ID != s.User.ID:
		if err := tx.EndSession(ctx, old.ID); err != nil {
			return s, "", err
		}
	case fresh:
		s.ID = old.ID
	default:
		s.ID, token = old.ID, m.cookie.Get(r)
	}
	s.TokenHash, s.Address = hash(token), web.Address(r)
	s.SignedIn = time.Now()
	s.Expires = s.SignedIn.Add(m.lifetime)
	return s, token, tx.SaveSession(ctx, s)
}

// SetCookie gives the browser its token, or takes it away if token is empty.
func (m *Manager) SetCookie(w http.ResponseWriter, token string) { m.cookie.Set(w, token) }
