package signin

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestUnaskedSignInsGetSoManyEntriesAnHour(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var q Queue
		for range 2 {
			recorded := 0
			for range 3000 {
				if time.Sleep(time.Second); q.mayRecordUnasked() {
					recorded++
				}
			}
			if recorded != maxUnasked {
				t.Errorf("%d were recorded in 50 minutes", recorded)
			}
			time.Sleep(11 * time.Minute)
		}
	})
}
