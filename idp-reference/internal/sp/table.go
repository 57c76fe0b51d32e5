package sp

import (
	"container/list"
	"crypto/rand"
	"crypto/sha256"
	"sync"
	"time"
)

// maxRows bounds a table; past it the oldest row goes. Only a verified
// sign-in adds a session, so strangers cannot push anyone out.
const maxRows = 100_000

// A table keeps values in memory for a fixed time, each under a random token.
type table[V any] struct {
	lifetime time.Duration

	mu sync.Mutex
	// rows are found by the token's hash, so a look-up's timing tells nothing.
	rows  map[[32]byte]*list.Element
	byAge list.List
}

type row[V any] struct {
	hash    [32]byte
	expires time.Time
	value   V
}

func newTable[V any](lifetime time.Duration) *table[V] {
	return &table[V]{lifetime: lifetime, rows: make(map[[32]byte]*list.Element)}
}

func (t *table[V]) add(value V) (token string) {
	token = rand.Text()
	hash := sha256.Sum256([]byte(token))
	t.mu.Lock()
	defer t.mu.Unlock()
	t.rows[hash] = t.byAge.PushBack(row[V]{hash, time.Now().Add(t.lifetime), value})
	t.sweep()
	return token
}

func (t *table[V]) get(token string) (V, bool) { return t.find(token, false) }

// take is get, for one use.
func (t *table[V]) take(token string) (V, bool) { return t.find(token, true) }

func (t *table[V]) find(token string, remove bool) (value V, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.sweep()
	e, ok := t.rows[sha256.Sum256([]byte(token))]
	if !ok {
		return value, false
	}
	if remove {
		t.remove(e)
	}
	return e.Value.(row[V]).value, true
}

func (t *table[V]) removeFunc(match func(V) bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, e := range t.rows {
		if match(e.Value.(row[V]).value) {
			t.remove(e)
		}
	}
}

func (t *table[V]) sweep() {
	for e := t.byAge.Front(); e != nil; e = t.byAge.Front() {
		if len(t.rows) <= maxRows && time.Now().Before(e.Value.(row[V]).expires) {
			return
		}
		t.remove(e)
	}
}

func (t *table[V]) remove(e *list.Element) {
	delete(t.rows, t.byAge.Remove(e).(row[V]).hash)
}
