package throttle

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"
)

func TestShares(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := NewShares(10, time.Minute)
		if !s.Take("[2001:db8:1:1::1]:80", 6) || !s.Take("[2001:db8:1:2::1]:80", 4) || s.Take("2001:db8:1:3::1", 1) {
			t.Error("a /48 does not get exactly its share")
		}
		refused := 0
		for i := range 100 {
			if !s.Take(fmt.Sprintf("192.0.2.%d:80", i), 1) {
				refused++
			}
		}
		if refused > 5 { // one may meet the full slot
			t.Errorf("%d other networks were refused", refused)
		}
		time.Sleep(time.Minute + time.Second)
		if !s.Take("2001:db8:1::1", 10) {
			t.Error("the next period brings no new share")
		}
	})
}
