package vault

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestHistoryKeepsTheNewestInOrder(t *testing.T) {
	v, path, _ := newVault(t)
	next := 0
	for _, count := range []int{maxEvents + 10, 25} {
		for range count {
			// The clock runs backwards, which must not matter.
			check(t, v.Record(Event{Time: time.Unix(int64(1e9-next), 0), User: strconv.Itoa(next)}))
			next++
		}
		before := must(v.History())
		v = reopen(t, v, path)
		same(t, must(v.History()), before)
		same(t, len(before), maxEvents)
		same(t, before[0].User, strconv.Itoa(next-maxEvents))
		same(t, len(v.store.versions), maxEvents)
	}
}

func TestEventsAreSavedWithoutClose(t *testing.T) {
	v, path, _ := newVault(t)
	check(t, v.Record(Event{ServiceName: "a" + strings.Repeat("é", 1<<20)}))
	same(t, must(v.History())[0].ServiceName, "a"+strings.Repeat("é", 511))
	eventually(t, "the event to be saved", func() bool {
		img, _, err := readImage(path, true)
		return err == nil && len(img.records) == 2
	})
}

func TestSizeOfAnAccount(t *testing.T) {
	v, path, _ := newVault(t)
	check(t, save(v, Account{Notes: strings.Repeat("n", maxRecordSize-200)}))
	if err := save(v, Account{Notes: strings.Repeat("n", maxRecordSize)}); err == nil || !strings.Contains(err.Error(), "1024 KiB") {
		t.Fatal(err)
	}
	same(t, len(reopen(t, v, path).Accounts()), 1)
}

func TestNumberOfAccounts(t *testing.T) {
	v, path, _ := newVault(t)
	check(t, save(v, numbered(100_000)...))
	v = reopen(t, v, path)
	same(t, len(v.Accounts()), 100_000)
	same(t, v.AccountsAt("https://idp99999.example.org")[0].Password, "password-000000099999")
	if err := save(v, make([]Account, maxRecords-100_000+1)...); err == nil || !strings.Contains(err.Error(), fmt.Sprint(maxRecords)) {
		t.Fatal(err)
	}
}
