package signin

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

// A Demand is what a service wants of the user's further factors. Without one,
// they are asked after everything but a device key or a session.
type Demand string

const (
	// AllFactors asks for those that the user has, after a device key or a session too.
	AllFactors Demand = "all"
	// MultiFactor also refuses a user who has none.
	MultiFactor Demand = "multi"
)

// NoFactors means that the user could not meet the demand for MultiFactor.
const NoFactors Refusal = "the service needs a further factor, and the user has passed none"

// Suspended is a sign-in that waits for further factors, with nothing of it
// stored. It survives a round trip through JSON, and must be kept secret,
// unaltered and tied to the browser.
type Suspended struct {
	UserID     string           `json:"user"`
	Generation int64            `json:"generation"`
	Service    protocol.Service `json:"service"`
	Envelope   envelope         `json:"envelope"`
	// It began either with the helper's Result or with a Session.
	Result  *protocol.Result `json:"result,omitempty"`
	Session string           `json:"session,omitempty"`
}

// NeedsAFactor reports whether the service refuses a user who has none.
func (s Suspended) NeedsAFactor() bool { return s.Envelope.Factors == MultiFactor }

// KeyIsEnough reports whether a device key alone signs the user in, where no service demands more.
func (c *Core) KeyIsEnough(ctx context.Context, userID string) (bool, error) {
	owed, err := c.owes(ctx, c.Store.Reader, userID, true, "", nil)
	return !owed, err
}

// owes reports whether the user has yet to pass a factor. trusted is set for a
// device key or a session, which only a sign-in that passed them can have earned.
func (c *Core) owes(ctx context.Context, from store.Reader, userID string, trusted bool, demand Demand, passed store.Passes) (bool, error) {
	if trusted && demand == "" && !c.AlwaysAskFactors {
		return false, nil
	}
	factors, err := from.Factors(ctx, userID)
	_, owed := passed.Next(factors)
	return owed, err
}

// errOwed means that a sign-in cannot be committed before another factor is passed.
var errOwed = errors.New("a factor has not been passed")

// checkFactors runs in the transaction that grants a sign-in, and so also
// catches a factor that was added while the others were being asked.
func (c *Core) checkFactors(ctx context.Context, tx *store.Tx, userID string, trusted bool, demand Demand, passed store.Passes) error {
	owed, err := c.owes(ctx, tx.Reader, userID, trusted, demand, passed)
	if err == nil && owed {
		return errOwed
	}
	return err
}

// Continue commits a sign-in if passed covers every factor that is due, and
// else has the user asked. It answers the browser.
func (c *Core) Continue(w http.ResponseWriter, r *http.Request, s Suspended, passed store.Passes) {
	var err error
	if s.Result != nil {
		err = c.complete(w, r, *s.Result, s.Envelope, passed)
	} else {
		err = c.strengthen(w, r, s, passed)
	}
	if errors.Is(err, errOwed) {
		c.AskFactors(w, r, s, passed)
	} else if err != nil {
		explain(w, r, err)
	}
}

// Abandon tells the service of a sign-in that there will be none.
func (c *Core) Abandon(w http.ResponseWriter, r *http.Request, s Suspended, why Refusal) {
	c.Audit.Note(store.Event{Action: "sign-in", Outcome: "refused", UserID: s.UserID, Service: s.Service.ID, Address: web.Address(r), Detail: string(why)})
	c.refuse(w, r, s.Envelope, why)
}

// strengthen adds factors to the browser's session and resumes the front end.
func (c *Core) strengthen(w http.ResponseWriter, r *http.Request, suspended Suspended, passed store.Passes) error {
	s, err := c.Sessions.Current(r)
	if err == nil && s.ID != suspended.Session {
		return errOutdated
	}
	if len(passed) == 0 {
		passed = s.Passed // a first factor may have been added in another tab
	}
	if err == nil {
		err = c.grantSession(w, r, s, suspended, passed)
	}
	if errors.Is(err, store.ErrNotFound) {
		return errOutdated
	}
	return err
}

func suspend(s store.Session, service protocol.Service, e envelope) Suspended {
	return Suspended{UserID: s.User.ID, Generation: s.User.Generation, Service: service, Envelope: e, Session: s.ID}
}

// demanding holds a front end to its demand for MultiFactor.
type demanding struct {
	Waiting
	core     *Core
	service  protocol.Service
	envelope envelope
	session  store.Session // set if it fell short
}

func (c *Core) demand(waiting Waiting, service protocol.Service, e envelope) Waiting {
	if e.Factors != MultiFactor {
		return waiting
	}
	return &demanding{Waiting: waiting, core: c, service: service, envelope: e}
}

func (d *demanding) Grant(ctx context.Context, tx *store.Tx, s store.Session) (http.HandlerFunc, error) {
	if !s.MultiFactor() {
		d.session = s
		return nil, NoFactors
	}
	return d.Waiting.Grant(ctx, tx, s)
}

// Refuse first gives a user without factors the chance to add one.
func (d *demanding) Refuse(w http.ResponseWriter, r *http.Request, why Refusal) {
	if why == NoFactors && len(d.session.Passed) == 0 && !d.envelope.Passive {
		d.core.AskFactors(w, r, suspend(d.session, d.service, d.envelope), nil)
		return
	}
	d.Waiting.Refuse(w, r, why)
}

// describe is for the audit log.
func describe(passed store.Passes) string {
	if len(passed) == 0 {
		return ""
	}
	kinds := make([]string, len(passed))
	for i, pass := range passed {
		kinds[i] = string(pass.By)
	}
	return "factors: " + strings.Join(kinds, ", ")
}
