// Package signin authenticates browsers on behalf of front ends: SAML, the
// account page, and whatever else needs to know who is there.
//
// A front end calls Authenticate with some data of its own. It is later resumed
// with that data, perhaps in another request and on another replica, and then
// either grants the user access or tells its service why not.
package signin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/audit"
	"tacit/idp-reference/internal/session"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

// A Frontend rebuilds a request that it made of Authenticate from the request's Data.
type Frontend func(ctx context.Context, data json.RawMessage) (Waiting, error)

// Waiting is a service's request that waits to hear who the user is.
type Waiting interface {
	// Grant runs inside the sign-in's one transaction, so it must be quick and
	// use the database through tx only. The handler that it returns answers the
	// browser after the commit. If it returns a Refusal instead, having written
	// nothing, the user stays signed in at the IdP and Refuse is called.
	Grant(ctx context.Context, tx *store.Tx, s store.Session) (http.HandlerFunc, error)
	// Refuse tells the service that there will be no sign-in.
	Refuse(w http.ResponseWriter, r *http.Request, why Refusal)
}

// A Refusal is the reason why a service gets no sign-in. Front ends may define more.
type Refusal string

func (r Refusal) Error() string { return string(r) }

const (
	// Denied means that the user said no in the helper.
	Denied Refusal = "the user denied the sign-in"
	// NotPassive means that the request was passive, and the user would have had to act.
	NotPassive Refusal = "the user is not signed in"
)

// A Request asks who is using a browser.
type Request struct {
	Frontend string          // the name given to Register
	Data     json.RawMessage // for the front end; at most 15 KiB
	Service  protocol.Service
	Fresh    bool // a session is not enough: the user must approve anew
	Passive  bool // show the user nothing
	Factors  Demand
}

// Config is what a Core needs.
type Config struct {
	Origin    string
	HelperURL *url.URL
	Protocol  *protocol.Server
	Sessions  *session.Manager
	Audit     *audit.Log
	Store     *store.Store
	// AlwaysAskFactors makes AllFactors the least that any service demands.
	AlwaysAskFactors bool
	// OtherWays are offered to someone who comes back from the helper without signing in.
	OtherWays []web.Link
}

// Core runs sign-ins.
type Core struct {
	Config
	// AskFactors has the user pass the factors that are not among passed, and then
	// calls Continue or Abandon. It must be set before the Core serves.
	AskFactors func(w http.ResponseWriter, r *http.Request, s Suspended, passed store.Passes)
	frontends  map[string]Frontend
	returned   web.Cookie
}

// New returns a Core. Register all front ends before it serves.
func New(config Config) *Core {
	return &Core{Config: config, frontends: map[string]Frontend{}, returned: web.NewCookie(config.Origin, "returned")}
}

// Register adds a front end. Its name is stored in logins under way.
func (c *Core) Register(name string, f Frontend) { c.frontends[name] = f }

// Routes adds the endpoints of the helper and of the browser's way there and back.
func (c *Core) Routes(r *mux.Router) {
	r.Handle(protocol.HelloPath, c.Protocol)
	r.Handle(protocol.MessagePath, c.Protocol)
	r.HandleFunc(protocol.FinishPath, c.finish).Methods(http.MethodGet)
	r.HandleFunc(handOffPath, c.revisitHandOff).Methods(http.MethodGet)
	web.Script(r, "handoff.js", handOffScript)
}

// Authenticate answers the browser: from its session if that will do, else by
// sending it to the helper.
func (c *Core) Authenticate(w http.ResponseWriter, r *http.Request, req Request) {
	e := envelope{Frontend: req.Frontend, Data: req.Data, Factors: req.Factors, Passive: req.Passive}
	if !req.Fresh {
		switch err := c.useSession(w, r, req.Service, e); {
		case err == nil:
			return
		case !errors.Is(err, store.ErrNotFound):
			explain(w, r, err)
			return
		}
	}
	if req.Passive {
		c.refuse(w, r, e, NotPassive)
		return
	}
	login := protocol.Login{Purpose: protocol.SignIn, Service: req.Service}
	if req.Fresh {
		login.Purpose = protocol.Confirm
	}
	c.begin(w, r, e, login)
}

// useSession answers the request, unless it returns an error.
func (c *Core) useSession(w http.ResponseWriter, r *http.Request, service protocol.Service, e envelope) error {
	s, err := c.Sessions.Current(r)
	if err != nil {
		return err
	}
	if e.Factors == MultiFactor && s.Method == string(protocol.ByInvitation) {
		return store.ErrNotFound // no factor makes such a session a MultiFactor one
	}
	suspended := suspend(s, service, e)
	switch err := c.grantSession(w, r, s, suspended, s.Passed); {
	case !errors.Is(err, errOwed):
		return err
	case e.Passive:
		c.refuse(w, r, e, NotPassive)
	default:
		c.AskFactors(w, r, suspended, s.Passed)
	}
	return nil
}

// grantSession resumes a front end with a session, to which passed may add. It
// answers the request, unless it returns an error.
func (c *Core) grantSession(w http.ResponseWriter, r *http.Request, s store.Session, request Suspended, passed store.Passes) error {
	ctx := r.Context()
	waiting, err := c.resume(ctx, request.Envelope)
	if err != nil {
		return err
	}
	var reply http.HandlerFunc
	var token string
	err = c.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		event := store.Event{Action: "sign-in", Service: request.Service.ID, Method: "session", Address: web.Address(r), Detail: describe(passed)}
		if err := tx.UseSession(ctx, s.ID); err != nil {
			return event, err
		}
		if err := c.checkFactors(ctx, tx, s.User.ID, true, request.Envelope.Factors, passed); err != nil {
			return event, err
		}
		if err := tx.Spend(ctx, store.Unattended(event.Method, s.User.ID, event.Service)); err != nil {
			return event, err
		}
		if !slices.Equal(passed, s.Passed) {
			s.Passed = passed
			if token, err = c.Sessions.Strengthen(ctx, tx, s); err != nil {
				return event, err
			}
		}
		reply, err = c.grant(ctx, tx, request.Service, c.demand(waiting, request.Service, request.Envelope), s, &event)
		return event, err
	})
	if err != nil {
		return err
	}
	if token != "" {
		c.Sessions.SetCookie(w, r, token)
	}
	reply(w, r)
	return nil
}

// grant is the one gate through which a user reaches a service. It completes event.
func (c *Core) grant(ctx context.Context, tx *store.Tx, service protocol.Service, waiting Waiting, s store.Session, event *store.Event) (http.HandlerFunc, error) {
	event.User, event.UserID = s.User.Name, s.User.ID
	reply, err := c.admit(ctx, tx, service, waiting, s)
	if why, ok := errors.AsType[Refusal](err); ok {
		event.Outcome, event.Detail = "refused", string(why)
		return func(w http.ResponseWriter, r *http.Request) { waiting.Refuse(w, r, why) }, nil
	}
	return reply, err
}

func (c *Core) refuse(w http.ResponseWriter, r *http.Request, e envelope, why Refusal) {
	waiting, err := c.resume(r.Context(), e)
	if err != nil {
		explain(w, r, err)
		return
	}
	waiting.Refuse(w, r, why)
}

// ErrServiceGone is what a Frontend returns if its service was removed while the user was away.
var ErrServiceGone = errors.New("the service is no longer registered")

func (c *Core) resume(ctx context.Context, e envelope) (Waiting, error) {
	frontend, ok := c.frontends[e.Frontend]
	if !ok {
		return nil, fmt.Errorf("no front end is called %q", e.Frontend)
	}
	return frontend(ctx, e.Data)
}
