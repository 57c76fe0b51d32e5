package vault

import (
	"strings"
	"time"
)

const (
	maxEvents        = 5000
	maxEventTextSize = 1024
	// saveDelay keeps the disk out of the sign-in that made an event, and joins a burst of
	// events in one commit.
	saveDelay = 200 * time.Millisecond
)

// Record adds an event to the history, which keeps the newest 5,000. A zero Time means now,
// and each text is cut at 1,024 bytes.
//
// Record does not wait for the disk: the event is saved a moment later, or by Close, so a
// crash can lose the last ones. If saving fails they stay in memory and are tried again with
// the next event, whose Record returns the failure.
func (v *Vault) Record(e Event) error {
	if e.Time.IsZero() {
		e.Time = time.Now()
	}
	e.Time = e.Time.Round(0).Local()
	for _, text := range e.texts() {
		if len(*text) > maxEventTextSize {
			*text = strings.Clone(strings.ToValidUTF8((*text)[:maxEventTextSize], ""))
		}
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	c := v.content
	if c == nil {
		return ErrClosed
	}
	next := &numberedEvent{Event: e}
	if n := len(c.events); n > 0 {
		next.number = c.events[n-1].number + 1
	}
	c.events = append(c.events[max(0, len(c.events)+1-maxEvents):], next)
	v.unsaved++
	if v.saveTimer == nil {
		v.saveTimer = time.AfterFunc(saveDelay, v.saveHistory)
	}
	return v.historyErr
}

// History returns the recorded events, oldest first.
func (v *Vault) History() ([]Event, error) {
	v.mu.RLock()
	defer v.mu.RUnlock()
	if v.content == nil {
		return nil, ErrClosed
	}
	events := make([]Event, len(v.content.events))
	for i, e := range v.content.events {
		events[i] = e.Event
	}
	return events, nil
}

func (v *Vault) saveHistory() {
	v.writing.Lock()
	defer v.writing.Unlock()
	v.mu.Lock()
	events := v.takeUnsaved()
	v.mu.Unlock()
	if len(events) == 0 {
		return
	}
	saved, err := v.store.commit(change{put: events})
	v.mu.Lock()
	defer v.mu.Unlock()
	v.historyErr = err
	if !saved {
		v.unsaved += len(events)
	}
}

// takeUnsaved needs v.mu held.
func (v *Vault) takeUnsaved() (events []record) {
	if v.saveTimer != nil {
		v.saveTimer.Stop()
		v.saveTimer = nil
	}
	if v.content == nil {
		return nil
	}
	for _, e := range v.content.events[max(0, len(v.content.events)-v.unsaved):] {
		events = append(events, e)
	}
	v.unsaved = 0
	return events
}
