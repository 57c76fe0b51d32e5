package state

import (
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"
)

func put(t *testing.T, m *Memory, key string, old, value []byte) bool {
	t.Helper()
	swapped, err := m.Swap(t.Context(), key, old, value, time.Now().Add(time.Minute))
	if err != nil {
		t.Fatal(err)
	}
	return swapped
}

func TestMemorySwaps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, a, b := NewMemory(1000), []byte("a"), []byte("b")
		for i, c := range []struct {
			old, value []byte
			want       bool
		}{{a, b, false}, {nil, a, true}, {nil, b, false}, {b, nil, false}, {a, b, true}, {b, nil, true}, {nil, a, true}} {
			if put(t, m, "k:1", c.old, c.value) != c.want {
				t.Errorf("swap %d did not give %v", i, c.want)
			}
		}
		time.Sleep(time.Minute)
		if value, _ := m.Get(t.Context(), "k:1"); value != nil || put(t, m, "k:1", a, b) {
			t.Error("an expired value is still there")
		}
		if put(t, m, "k:2", nil, a); len(m.kinds["k"].entries) != 1 {
			t.Error("an expired value still takes memory")
		}
	})
}

func TestMemoryIsBoundedPerKind(t *testing.T) {
	const budget, size, flood = 1 << 20, 500, 100_000
	m, value := NewMemory(budget), make([]byte, size)
	put(t, m, "name:alice", nil, value)
	for i := range flood {
		put(t, m, fmt.Sprint("login:", i), nil, value)
	}
	if s := m.kinds["login"]; len(s.entries) > budget/size || len(s.entries) < budget/size/2 || s.byAge.Len() != len(s.entries) {
		t.Errorf("%d entries, %d of them listed", len(s.entries), s.byAge.Len())
	}
	for key, want := range map[string]bool{"name:alice": true, "login:0": false, fmt.Sprint("login:", flood-1): true} {
		if got, _ := m.Get(t.Context(), key); (got != nil) != want {
			t.Errorf("%s is held: %v", key, got != nil)
		}
	}
}

func TestCellsCannotBeForgedOrMoved(t *testing.T) {
	sealer, err := NewSealer([]byte("seed"))
	if err != nil {
		t.Fatal(err)
	}
	m, expires := NewMemory(1<<20), time.Now().Add(time.Hour)
	space := Space{m, sealer}
	cell := NewCell[string](space, "k", "mine")
	cell.Value = "passed"
	if err := cell.Save(t.Context(), expires); err != nil {
		t.Fatal(err)
	}
	if err := NewCell[string](space, "k", "mine").Save(t.Context(), expires); !errors.Is(err, ErrConflict) {
		t.Errorf("a second writer got %v", err)
	}
	for name, stored := range map[string][]byte{"moved": cell.stored, "short": {1}, "plain": fmt.Appendf(nil, "%40q", "passed")} {
		put(t, m, NewCell[string](space, "k", name).key, nil, stored)
		if _, err := Load[string](t.Context(), space, "k", name); err == nil {
			t.Errorf("loaded a %s value", name)
		}
	}
}
