// Package gate guards the IdP's own pages: it has the browser signed in first,
// and before a sensitive change, signed in afresh through the helper.
package gate

import (
	"errors"
	"net/http"
	"time"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

// A Handler serves a signed-in user.
type Handler func(http.ResponseWriter, *http.Request, store.Session)

// A Gate sends browsers to the helper, and brings them back to where they were.
type Gate struct {
	store *store.Store
	core  *signin.Core
}

// New returns a Gate, and registers it with core.
func New(s *store.Store, core *signin.Core) *Gate {
	core.Register(frontendName, resume)
	return &Gate{s, core}
}

// Service is how the helper names the IdP's own pages to the user.
func (g *Gate) Service() protocol.Service {
	return protocol.Service{ID: g.core.Origin + web.AccountPath, Name: "Your account page"}
}

// SignedIn runs next for a browser with a session. Any other is signed in, and
// then shown the page it was on. Its form is dropped: it may be someone else who signs in.
func (g *Gate) SignedIn(next Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		switch s, err := g.core.Sessions.Current(r); {
		case err == nil:
			next(w, r, s)
		case errors.Is(err, store.ErrNotFound):
			g.core.Authenticate(w, r, signin.Request{Frontend: frontendName, Data: detour{Page: g.page(r)}.data(), Service: g.Service()})
		default:
			web.Fail(w, r, err)
		}
	}
}

// A Matter is something that a session alone is not enough for.
type Matter struct {
	Title string        // what the helper shows as the service, such as "Deleting your account"
	Lasts time.Duration // how long one confirmation serves this session, for this matter only
	// NeedsPassword marks a matter for which a device key is not enough.
	NeedsPassword bool
}

// Confirmed runs next if the user has lately signed in afresh for this matter.
// If not it has them do so, and then repeats the request, form and all. Use it
// inside SignedIn, and for a POST inside web.OwnForm too.
func (g *Gate) Confirmed(m Matter, next Handler) Handler {
	return func(w http.ResponseWriter, r *http.Request, s store.Session) {
		switch confirmed, err := g.store.Confirmed(r.Context(), s.ID, m.Title, time.Now().Add(-m.Lasts)); {
		case err != nil:
			web.Fail(w, r, err)
		case confirmed:
			next(w, r, s)
		default:
			g.core.Begin(w, r, frontendName, protocol.Login{
				Purpose: protocol.Confirm, User: s.User.Name, NeedsPassword: m.NeedsPassword, Data: g.confirmation(r, m, s.User).data(),
				Service: protocol.Service{ID: g.Service().ID, Name: m.Title},
			})
		}
	}
}
