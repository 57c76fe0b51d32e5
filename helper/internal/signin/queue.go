// Package signin carries sign-ins from a browser's link to the IdP's code,
// asking the user on the way. It does not know where its questions are shown.
package signin

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
	"tacit/helper/internal/keychain"
	"tacit/helper/internal/notify"
)

const (
	// lifetime is that of a login at its IdP.
	lifetime = 10 * time.Minute
	// maxWaiting caps the sign-ins that wait for the user, and maxFlows all that are remembered.
	maxWaiting = 10
	maxFlows   = 100
	// maxUnasked caps, per hour, the history's entries for sign-ins that asked
	// nothing. A page can cause those, and could otherwise push out the rest.
	maxUnasked = 200
)

// Why a sign-in ended early.
var (
	errDenied   = errors.New("denied")
	errExpired  = errors.New("this sign-in waited too long; start again from the service")
	errReplaced = errors.New("this sign-in was opened again in another tab; go on there")
	errDropped  = errors.New("this sign-in was left alone and has been dropped; start again from the service")

	// ErrBusy means that too many sign-ins wait already.
	ErrBusy = errors.New("too many sign-ins are waiting; finish or deny them, then try again")

	errNoPrompt = &control.Error{Code: control.ErrNotFound.Code, Message: "that sign-in is not waiting any more; start again from the service"}
)

// A Queue holds the sign-ins in progress.
type Queue struct {
	ctx       context.Context
	keychains *keychain.Manager
	clients   *accounts.Clients
	changed   *notify.Signal
	running   sync.WaitGroup

	mu          sync.Mutex
	flows       []*Flow // oldest first
	flooded     bool    // more prompts came than could wait, and some may be left
	invitations []handedInvitation
	unasked     int // entries in the history since hour
	hour        time.Time
}

// NewQueue returns a queue whose sign-ins end with ctx. It fires changed at every change.
func NewQueue(ctx context.Context, keychains *keychain.Manager, clients *accounts.Clients, changed *notify.Signal) *Queue {
	return &Queue{ctx: ctx, keychains: keychains, clients: clients, changed: changed}
}

// Wait returns when, after the queue's context has ended, all its work has.
func (q *Queue) Wait() { q.running.Wait() }

// Begin starts on a login. Any earlier start on the same login is ended.
func (q *Queue) Begin(origin, login string) (*Flow, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, f := range q.flows {
		if f.origin == origin && f.login == login {
			f.end(errReplaced)
		}
	}
	if !q.makeRoom() {
		return nil, ErrBusy
	}
	ctx, cancel := context.WithCancelCause(q.ctx)
	f := &Flow{
		queue: q, origin: origin, login: login, ticket: rand.Text(), seen: time.Now(), cancel: cancel, answers: make(chan control.Answer, 1),
		prompt: control.Prompt{ID: strings.ToLower(rand.Text()[:8]), IdP: origin, Step: control.StepWorking},
	}
	f.expiry = time.AfterFunc(lifetime, func() { f.stop(errExpired) })
	q.flows = append(q.flows, f)
	q.running.Go(func() { f.run(ctx) })
	return f, nil
}

// roomToWait drops, if it must, the prompt that is least likely to be missed. A
// page that opens the helper over and over thus pushes out its own prompts, and
// none that the user is busy with.
func (q *Queue) roomToWait() bool {
	waiting := 0
	for _, f := range q.flows {
		if f.waiting() {
			waiting++
		}
	}
	q.flooded = q.flooded && waiting > 0 || waiting >= maxWaiting
	return waiting < maxWaiting || q.dropOne((*Flow).waiting)
}

// clearFlood spares the user from denying a flood's prompts one by one. It
// leaves those that they have answered, or whose tab is known to be open.
func (q *Queue) clearFlood() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, f := range q.flows {
		if q.flooded && f.waiting() && !f.answered && time.Now().After(f.seen) {
			f.end(errDropped)
		}
	}
}

// makeRoom forgets a flow, if it must.
func (q *Queue) makeRoom() bool {
	if len(q.flows) < maxFlows {
		return true
	}
	over := func(f *Flow) bool { return f.prompt.Step.Final() }
	if !slices.ContainsFunc(q.flows, over) && !q.dropOne(func(*Flow) bool { return true }) {
		return false
	}
	// One whose tab has yet to fetch its result goes last.
	i := slices.IndexFunc(q.flows, func(f *Flow) bool { return over(f) && f.returnURL == "" })
	if i < 0 {
		i = slices.IndexFunc(q.flows, over)
	}
	q.flows = slices.Delete(q.flows, i, i+1)
	return true
}

// dropOne ends, of the flows that match and that the user has not answered,
// the one whose tab was last known to be open longest ago.
func (q *Queue) dropOne(matches func(*Flow) bool) bool {
	var oldest *Flow
	for _, f := range q.flows {
		if matches(f) && !f.answered && (oldest == nil || f.seen.Before(oldest.seen)) {
			oldest = f
		}
	}
	if oldest != nil {
		oldest.end(errDropped)
	}
	return oldest != nil
}

// Pending lists the sign-ins that have asked for the user and are not over.
func (q *Queue) Pending() []control.Prompt {
	q.mu.Lock()
	defer q.mu.Unlock()
	prompts := []control.Prompt{}
	for _, f := range q.flows {
		if f.waiting() {
			prompts = append(prompts, f.prompt)
		}
	}
	return prompts
}

// ByID finds a sign-in by its prompt's id.
func (q *Queue) ByID(id string) (*Flow, error) {
	return q.find(func(f *Flow) bool { return f.prompt.ID == id })
}

// ByTicket finds a sign-in for the tab that began it.
func (q *Queue) ByTicket(ticket string) (*Flow, error) {
	return q.find(func(f *Flow) bool { return subtle.ConstantTimeCompare([]byte(f.ticket), []byte(ticket)) == 1 })
}

func (q *Queue) find(matches func(*Flow) bool) (*Flow, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if i := slices.IndexFunc(q.flows, matches); i >= 0 {
		return q.flows[i], nil
	}
	return nil, errNoPrompt
}

func (q *Queue) mayRecordUnasked() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if time.Since(q.hour) > time.Hour {
		q.unasked, q.hour = 0, time.Now()
	}
	q.unasked++
	return q.unasked <= maxUnasked
}
