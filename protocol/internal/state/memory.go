// Package state keeps the IdP's short-lived values: logins, channels and counts of failures.
package state

import (
	"bytes"
	"container/list"
	"context"
	"strings"
	"sync"
	"time"
)

// overhead is roughly what an entry costs beside its key and value.
const overhead = 160

// Memory is a Store for one process. Each kind of key (the part before its
// colon) has a budget of its own, so a flood of logins cannot push out the
// counts of failures. Past the budget, the entry written longest ago goes.
type Memory struct {
	budget int

	mu    sync.Mutex
	kinds map[string]*shelf
}

type shelf struct {
	entries map[string]*list.Element
	byAge   list.List
	size    int
}

type entry struct {
	key     string
	value   []byte
	expires time.Time
}

func (e *entry) size() int { return len(e.key) + len(e.value) + overhead }

// NewMemory returns a store that holds up to budget bytes of each kind.
func NewMemory(budget int) *Memory {
	return &Memory{budget: budget, kinds: map[string]*shelf{}}
}

// Get implements Store.
func (m *Memory) Get(_ context.Context, key string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.shelf(key).get(key), nil
}

// Swap implements Store.
func (m *Memory) Swap(_ context.Context, key string, old, value []byte, expires time.Time) (bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.shelf(key)
	if !bytes.Equal(s.get(key), old) {
		return false, nil
	}
	s.remove(key)
	if value != nil {
		e := &entry{key, value, expires}
		s.entries[key] = s.byAge.PushBack(e)
		s.size += e.size()
	}
	for s.byAge.Len() > 0 {
		oldest := s.byAge.Front().Value.(*entry)
		if s.size <= m.budget && time.Now().Before(oldest.expires) {
			break
		}
		s.remove(oldest.key)
	}
	return true, nil
}

func (m *Memory) shelf(key string) *shelf {
	kind, _, _ := strings.Cut(key, ":")
	if m.kinds[kind] == nil {
		m.kinds[kind] = &shelf{entries: map[string]*list.Element{}}
	}
	return m.kinds[kind]
}

func (s *shelf) get(key string) []byte {
	if element := s.entries[key]; element != nil {
		if e := element.Value.(*entry); time.Now().Before(e.expires) {
			return e.value
		}
	}
	return nil
}

func (s *shelf) remove(key string) {
	if element := s.entries[key]; element != nil {
		s.size -= s.byAge.Remove(element).(*entry).size()
		delete(s.entries, key)
	}
}
