package vault

import (
	"fmt"
	"runtime/debug"
	"testing"
	"time"
)

// BenchmarkUnlock reports unlocking and listing, with a full history, as a multiple of scrypt
// alone. The two alternate, so that the load on the machine weighs on both.
func BenchmarkUnlock(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			useRealCost(b)
			v, path, _ := newVault(b)
			check(b, save(v, numbered(n)...))
			for range maxEvents {
				check(b, v.Record(v1Event))
			}
			h := v.content.header
			check(b, v.Close())
			var alone time.Duration
			for b.Loop() {
				v := must(Open(path, Password(master)))
				same(b, len(v.Accounts()), n)
				b.StopTimer()
				check(b, v.Close())
				debug.FreeOSMemory()
				start := time.Now()
				must(h.unwrap(Password(master)))
				alone += time.Since(start)
				debug.FreeOSMemory()
				b.StartTimer()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(alone), "x-scrypt")
		})
	}
}

func BenchmarkAdd(b *testing.B) {
	for _, n := range []int{100, 10_000, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			v, _, _ := newVault(b)
			check(b, save(v, numbered(n)...))
			added := fullAccount()
			for b.Loop() {
				check(b, save(v, added))
				b.StopTimer()
				check(b, drop(v, added.ID))
				b.StartTimer()
			}
		})
	}
}

func BenchmarkRecord(b *testing.B) {
	v, _, _ := newVault(b)
	for b.Loop() {
		check(b, v.Record(v1Event))
	}
}
