// Package faults breaks what the built programs depend on: their processes, their
// disks, their peers and their visitors' manners. The counts are small unless
// flags raise them, as `make faults` does.
package faults

import (
	"flag"
	"runtime"
	"testing"

	"tacit/e2e/internal/rig"
)

func TestMain(m *testing.M) {
	// Several tests mostly wait for a time-out. The others call inTurn.
	if err := flag.Set("test.parallel", "16"); err != nil {
		panic(err)
	}
	rig.Main(m)
}

var processors = make(chan struct{}, runtime.GOMAXPROCS(0))

// inTurn is t.Parallel for a test that keeps a processor busy.
func inTurn(t *testing.T) {
	t.Parallel()
	processors <- struct{}{}
	t.Cleanup(func() { <-processors })
}
