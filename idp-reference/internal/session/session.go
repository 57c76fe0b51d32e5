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

// Previous is the session that a browser brought to a sign-in, if any.
type Previous struct {
	session      store.Session
	participants []store.Participant
}

// Previous reads the browser's session, before a sign-in makes changes that may end it.
func (m *Manager) Previous(tx *store.Tx, r *http.Request) (p Previous, err error) {
	p.session, err = lookUp(r.Context(), tx.Reader, m.cookie.Get(r))
	if errors.Is(err, store.ErrNotFound) {
		return Previous{}, nil
	} else if err != nil {
		return p, err
	}
	p.participants, err = tx.Participants(r.Context(), p.session.ID)
	return p, err
}

// Start stores the session of a user who has just signed in; s gives the User,
// Method and DeviceID. Once tx is committed, pass the token to SetCookie.
//
// A previous session of the same user and generation is renewed. Its token then
// changes only if fresh is set: a stolen token must not gain from a sign-in that
// was demanded afresh, while two tabs that sign in at once must not unseat each
// other. Any other previous session ends. Either way its SAML services still
// have this browser signed in, so they are kept for when it signs out.
func (m *Manager) Start(tx *store.Tx, r *http.Request, previous Previous, s store.Session, fresh bool) (_ store.Session, token string, err error) {
	ctx, old := r.Context(), previous.session
	s.ID, token = rand.Text(), rand.Text()
	if old.ID != "" {
		// This also holds the session, so that a sign-out elsewhere is not undone.
		switch err := tx.UseSession(ctx, old.ID); {
		case errors.Is(err, store.ErrNotFound): // it has just ended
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
	}
	s.TokenHash, s.Address = hash(token), web.Address(r)
	s.SignedIn = time.Now()
	s.Expires = s.SignedIn.Add(m.lifetime)
	err = tx.SaveSession(ctx, s)
	for i := 0; err == nil && s.ID != old.ID && i < len(previous.participants); i++ {
		participant := previous.participants[i]
		participant.SessionID = s.ID
		err = tx.AddParticipant(ctx, participant)
	}
	return s, token, err
}

// Strengthen stores the factors that s has Passed, under a new token so that a
// stolen one gains nothing. Once tx is committed, pass the token to SetCookie.
func (m *Manager) Strengthen(ctx context.Context, tx *store.Tx, s store.Session) (token string, err error) {
	token = rand.Text()
	s.TokenHash = hash(token)
	return token, tx.SavePasses(ctx, s)
}

// SetCookie gives the browser its token, or takes it away if token is empty.
func (m *Manager) SetCookie(w http.ResponseWriter, r *http.Request, token string) {
	m.cookie.Set(w, token)
	if _, err := r.Cookie(m.sharedName()); err == nil {
		m.setShared(w, token)
	}
}
