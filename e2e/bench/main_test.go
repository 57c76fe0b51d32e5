//go:build linux

// Package bench measures the built programs; `make bench` runs it, and
// docs/performance.md has its figures. Each benchmark takes turns between what
// it measures and what that is compared with, so that load weighs on both.
package bench

import (
	"os"
	"slices"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

func TestMain(m *testing.M) {
	if address := os.Getenv(bareServerVariable); address != "" {
		serveBare(address)
	}
	rig.Main(m)
}

// samples are the times that one thing has taken.
type samples []time.Duration

func (s *samples) time(work func()) {
	start := time.Now()
	work()
	*s = append(*s, time.Since(start))
}

// percentile is in milliseconds.
func (s samples) percentile(p int) float64 {
	return millis(slices.Sorted(slices.Values(s))[len(s)*p/100])
}

func (s samples) median() float64 { return s.percentile(50) }

func millis(d time.Duration) float64 { return d.Seconds() * 1000 }

// figures are a benchmark's results, by unit.
type figures map[string]float64

// report leaves out the time of a turn, which mixes both sides of a comparison.
func report(b *testing.B, results figures) {
	b.ReportMetric(0, "ns/op")
	for unit, value := range results {
		b.ReportMetric(value, unit)
	}
}

// must is for work that cannot fail on the inputs that it gets here.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
