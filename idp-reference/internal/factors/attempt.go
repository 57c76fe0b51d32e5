package factors

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"net/http"
	"time"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const attemptLifetime = 15 * time.Minute

// An attempt is a browser's way through the steps of a SignIn, or through the
// one step that adds a Draft. Its id is in the address, and is useless without
// the cookie that goes with it.
type attempt struct {
	UserID     string            `json:"user"`
	Generation int64             `json:"generation"`
	SignIn     *signin.Suspended `json:"sign_in,omitempty"`
	Passed     store.Passes      `json:"passed,omitempty"`
	Draft      *store.Factor     `json:"draft,omitempty"`
	Session    string            `json:"session,omitempty"` // that adds the Draft
	Seed       string            `json:"seed"`              // of the present step's challenges
	Started    bool              `json:"started,omitempty"` // the present step's code has been sent
}

// A turn is an attempt as one request finds it.
type turn struct {
	*store.Shelved[attempt]
	id      string
	user    store.User
	factors []store.Factor // all of the user's
	factor  store.Factor   // the one that is due; zero if none is
}

func (t *turn) adding() bool { return t.Value.Draft != nil }

// challenge derives a value that holds for this step of this attempt only.
func (t *turn) challenge(purpose string) string {
	sum := sha256.Sum256([]byte("tacit-idp/v1 factor " + purpose + " " + t.factor.ID + " " + t.Value.Seed))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// Each attempt has a cookie of its own, so that tabs do not unseat each other.
func (p *Pages) cookie(id string) web.Cookie { return web.NewCookie(p.Core.Origin, "step-"+id) }

func (p *Pages) ask(w http.ResponseWriter, r *http.Request, s signin.Suspended, passed store.Passes) {
	p.open(w, r, attempt{UserID: s.UserID, Generation: s.Generation, SignIn: &s, Passed: passed})
}

func (p *Pages) open(w http.ResponseWriter, r *http.Request, a attempt) {
	id, secret := rand.Text(), rand.Text()
	a.Seed = rand.Text()
	if err := p.attempts.Put(r.Context(), id+" "+secret, a, attemptLifetime); err != nil {
		web.Fail(w, r, err)
		return
	}
	p.cookie(id).SetFor(w, secret, attemptLifetime)
	http.Redirect(w, r, stepPath+id, http.StatusSeeOther)
}

// close ends an attempt. Only one request can.
func (p *Pages) close(w http.ResponseWriter, r *http.Request, t *turn) error {
	err := t.Take(r.Context())
	if err == nil {
		p.cookie(t.id).Set(w, "")
	}
	return err
}

func stepID(r *http.Request) string { return mux.Vars(r)["id"] }

// inTurn runs handler for the browser that began an attempt, while its account
// is unchanged. The handler answers the request, unless it returns an error.
func (p *Pages) inTurn(id func(*http.Request) string, handler func(http.ResponseWriter, *http.Request, *turn) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		t, err := p.load(r, id(r))
		if err == nil {
			err = handler(w, r, t)
		}
		if trouble, ok := errors.AsType[problem](err); ok {
			err = p.render(w, t, trouble)
		}
		if errors.Is(err, store.ErrNotFound) {
			web.Message{
				Title: "This step has expired",
				Text:  "It took too long, is already done, was begun in another browser, or the account has changed since. Start again from the service or from your account page.",
				Link:  web.ToAccount,
			}.Show(w, http.StatusGone)
		} else if err != nil {
			web.Fail(w, r, err)
		}
	}
}

func (p *Pages) load(r *http.Request, id string) (t *turn, err error) {
	ctx, t := r.Context(), &turn{id: id}
	if t.Shelved, err = p.attempts.Get(ctx, id+" "+p.cookie(id).Get(r)); err != nil {
		return nil, err
	}
	if t.user, err = p.Core.Store.User(ctx, t.Value.UserID); err != nil {
		return nil, err
	}
	if t.user.Generation != t.Value.Generation {
		return nil, store.ErrNotFound
	}
	if t.factors, err = p.Core.Store.Factors(ctx, t.user.ID); err != nil {
		return nil, err
	}
	if t.adding() {
		t.factor = *t.Value.Draft
	} else {
		t.factor, _ = t.Value.Passed.Next(t.factors)
	}
	return t, nil
}
