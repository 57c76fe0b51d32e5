// Package notify wakes whoever waits for the daemon's state to change.
package notify

import (
	"context"
	"sync"
)

// A Signal is ready for use when zero.
type Signal struct {
	mu   sync.Mutex
	next chan struct{}
}

// Next gives a channel that the next Fire closes. Take it before reading the
// state, so that no change falls between the reading and the waiting.
func (s *Signal) Next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

// Fire announces a change.
func (s *Signal) Fire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// Until calls done now and after every change, until it is true or ctx ends.
func (s *Signal) Until(ctx context.Context, done func() bool) error {
	for {
		next := s.Next()
		if done() {
			return nil
		}
		select {
		case <-next:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
