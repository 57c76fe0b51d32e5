package store

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

func testServices(f fixture) {
	var revisions [2]string
	for i := range revisions {
		f.update(func(tx *Tx) error { return tx.SaveService(f.ctx, Service{EntityID: "wiki", Metadata: fmt.Sprint(i)}) })
		var err error
		revisions[i], err = f.ServiceRevision(f.ctx, "wiki")
		must(f.t, err)
	}
	s, err := f.Service(f.ctx, "wiki")
	if err != nil || s.Metadata != "1" || s.Revision != revisions[1] || s.Revision == revisions[0] {
		f.t.Errorf("after two saves: %+v, %v", s, err)
	}
	f.update(func(tx *Tx) error {
		must(f.t, tx.DeleteService(f.ctx, "wiki"))
		fails(f.t, "deleting twice", tx.DeleteService(f.ctx, "wiki"), ErrNotFound)
		return nil
	})
}

func testAudit(f fixture) {
	ada := f.addUser(User{Name: "ada"})
	day := func(n int) time.Time { return time.Date(2030, 1, n, 0, 0, 0, 0, time.UTC) }
	f.update(func(tx *Tx) error {
		return errors.Join(
			tx.Audit(f.ctx, Event{Time: day(3), Action: "c", UserID: ada.ID, Service: "wiki"}),
			tx.Audit(f.ctx, Event{Time: day(1), Action: "a", UserID: ada.ID}),
			tx.Audit(f.ctx, Event{Time: day(2), Action: "b", User: "gone", Detail: "\x00\xff" + strings.Repeat("é", 5000)}))
	})
	for filter, want := range map[EventFilter]string{
		{}:                             "abc",
		{Last: 2}:                      "bc",
		{UserID: ada.ID}:               "ac",
		{User: "ada"}:                  "ac",
		{User: "gone"}:                 "b",
		{Service: "wiki", Action: "c"}: "c",
		{Since: day(2), Until: day(3)}: "b",
	} {
		var got string
		must(f.t, f.EachEvent(f.ctx, filter, func(e Event) error {
			if got += e.Action; len(e.Detail) > 2*maxEventField || e.Outcome != "success" {
				f.t.Errorf("the event is %+v", e)
			}
			return nil
		}))
		equal(f.t, fmt.Sprintf("events for %+v", filter), got, want)
	}
}

func testSweep(f fixture) {
	ada := f.addUser(User{Name: "ada"})
	yesterday, lastYear := time.Now().AddDate(0, 0, -1), time.Now().AddDate(-1, 0, 0)
	f.signIn(ada, "live", soon())
	f.signIn(ada, "recent", yesterday)
	f.signIn(ada, "ancient", lastYear)
	f.update(func(tx *Tx) (err error) {
		for i := range sweepBatch + 1 {
			err = errors.Join(err, tx.UseOnce(f.ctx, fmt.Sprint(i), yesterday))
		}
		return errors.Join(err,
			tx.AddInvitation(f.ctx, Invitation{ID: "i", UserID: ada.ID, Hash: []byte{1}, Expires: yesterday}),
			tx.AddKey(f.ctx, Key{ID: "ended", Ends: yesterday}), tx.AddKey(f.ctx, Key{ID: "current"}),
			tx.Audit(f.ctx, Event{Time: yesterday}), tx.Audit(f.ctx, Event{Time: lastYear}))
	})
	must(f.t, errOf(f.State(1000).Swap(f.ctx, "login:x", nil, []byte{1}, yesterday)))
	must(f.t, f.Sweep(f.ctx, 0))
	equal(f.t, "events kept for ever", f.rows("audit"), 2)
	must(f.t, f.Sweep(f.ctx, 48*time.Hour))
	for table, want := range map[string]int{
		"sessions": 1, "participants": 1, "devices": 2, "invitations": 0, "used_once": 0, "keys": 1, "audit": 1, "state": 0,
	} {
		equal(f.t, table, f.rows(table), want)
	}
}

func testState(f fixture) {
	state, past := f.State(1000), time.Now().Add(-time.Second)
	bytesOf := func(s string) []byte {
		if s == "" {
			return nil
		}
		return []byte(s)
	}
	for i, step := range []struct {
		old, value string
		expires    time.Time
		swapped    bool
		then       string
	}{
		{"", "", soon(), true, ""},
		{"a", "b", soon(), false, ""},
		{"", "a", soon(), true, "a"},
		{"", "b", soon(), false, "a"},
		{"", "", soon(), false, "a"},
		{"b", "", soon(), false, "a"},
		{"a", "b", past, true, ""},
		{"b", "c", soon(), false, ""},
		{"b", "", soon(), false, ""},
		{"", "c", soon(), true, "c"},
		{"c", "", soon(), true, ""},
	} {
		swapped, err := state.Swap(f.ctx, "login:x", bytesOf(step.old), bytesOf(step.value), step.expires)
		must(f.t, err)
		value, err := state.Get(f.ctx, "login:x")
		must(f.t, err)
		equal(f.t, fmt.Sprint("swap ", i), swapped, step.swapped)
		equal(f.t, fmt.Sprint("value ", i), value, bytesOf(step.then))
	}
}

func testStateBounds(f fixture) {
	const limit = 20
	state, first := f.State(limit), soon()
	must(f.t, errOf(state.Swap(f.ctx, "failures:ada", nil, []byte{1}, first)))
	for i := range 3 * limit {
		must(f.t, errOf(state.Swap(f.ctx, fmt.Sprint("login:", i), nil, []byte{1}, first.Add(time.Duration(i+1)*time.Second))))
	}
	equal(f.t, "rows", f.rows("state"), 1+limit+1)
	for key, want := range map[string]int{"failures:ada": 1, "login:0": 0, fmt.Sprint("login:", 3*limit-1): 1} {
		value, err := state.Get(f.ctx, key)
		must(f.t, err)
		equal(f.t, key, len(value), want)
	}
}
