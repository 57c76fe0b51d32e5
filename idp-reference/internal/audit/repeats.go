package audit

import (
	"sync"
	"time"

	"tacit/idp-reference/internal/store"
)

const (
	maxRepeats   = 200
	repeatPeriod = 10 * time.Minute
)

// repeats keeps one address that does the same thing over and over from filling
// the database, and from taking the room of everyone else's events.
type repeats struct {
	mu     sync.Mutex
	since  time.Time
	counts map[likeness]int // only of events that were queued, which bounds it
}

type likeness struct{ address, userID, action, outcome string }

// offer calls queue unless there have been too many events like e, and reports whether e was queued.
func (r *repeats) offer(e store.Event, queue func(store.Event) bool) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if e.Time.Sub(r.since) > repeatPeriod {
		r.since, r.counts = e.Time, map[likeness]int{}
	}
	like := likeness{e.Address, e.UserID, e.Action, e.Outcome}
	if r.counts[like] >= maxRepeats || !queue(e) {
		return false
	}
	r.counts[like]++
	return true
}
