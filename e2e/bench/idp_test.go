//go:build linux

package bench

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

// burst is how many users sign in at once when the IdP's processor time is measured.
const burst = 8

// cost gives the IdP's processor time for each sign-in of some bursts.
func (c *crowd) cost(transport http.RoundTripper, method string, bursts int) time.Duration {
	c.t.Helper()
	c.renewRequest()
	ctx, fail := context.WithCancelCause(c.t.Context())
	defer fail(nil)
	together := &lockstep{next: transport, size: burst, failed: ctx, gate: make(chan struct{})}
	before := c.idp.CPU()
	var running sync.WaitGroup
	for range burst {
		running.Go(func() {
			for i := 0; i < bursts && ctx.Err() == nil; i++ {
				if err := c.signIn(ctx, together, method); err != nil {
					fail(err)
				}
			}
		})
	}
	running.Wait()
	rig.Check(c.t, context.Cause(ctx))
	return (c.idp.CPU() - before) / time.Duration(burst*bursts)
}

func (c *crowd) bytesOnDisk() (size int64) {
	for _, entry := range must(os.ReadDir(c.idpData)) {
		size += must(entry.Info()).Size()
	}
	return size
}

// BenchmarkIdPCPU compares an IdP of 1,000 users with its cryptography, and one of 1,000,000 with that.
func BenchmarkIdPCPU(b *testing.B) {
	small, large, p := newCrowd(b, 1000, ""), newCrowd(b, 1_000_000, ""), bare()
	for i := range int64(burst) {
		small.addUser(enrolledName(i))
		large.addUser(enrolledName(i))
	}
	transport := newTransport(b)
	// A turn is long enough to hold its share of garbage collection and checkpoints.
	for _, kind := range []struct {
		method string
		turn   int
	}{{"key", 50}, {"opaque", 4}} {
		b.Run(kind.method, func(b *testing.B) {
			var few, many, cryptography samples
			for b.Loop() {
				few = append(few, small.cost(transport, kind.method, kind.turn))
				many = append(many, large.cost(transport, kind.method, kind.turn))
				for range 20 {
					cryptography.time(func() { p.idp(kind.method) })
				}
			}
			report(b, figures{
				"cpu-ms": few.median(), "crypto-ms": cryptography.median(), "x-crypto": few.median() / cryptography.median(),
				"1M-cpu-ms": many.median(), "x-1000-users": many.median() / few.median(),
			})
		})
	}
}

// BenchmarkIdPSize reports the room that a user takes, and a sign-in until its session ends.
func BenchmarkIdPSize(b *testing.B) {
	c, transport := newCrowd(b, 100_000, ""), newTransport(b)
	// A stopped IdP has no write-ahead log.
	settled := func() float64 {
		c.idp.Stop()
		defer c.idp.Start()
		return float64(c.bytesOnDisk())
	}
	before := settled()
	const turn = 125
	for b.Loop() {
		c.cost(transport, "key", turn)
	}
	resident := c.idp.ResidentMiB()
	report(b, figures{"B/user": before / float64(c.size), "B/sign-in": (settled() - before) / float64(b.N*turn*burst), "MiB": resident})
}

// BenchmarkThroughput has clients sign in by key as fast as they can. They share the machine with the IdP and its database.
func BenchmarkThroughput(b *testing.B) {
	for _, name := range []string{"SQLite", "PostgreSQL"} {
		b.Run(name, func(b *testing.B) {
			var database string
			if name == "PostgreSQL" {
				database = rig.NewPostgres(b)
			}
			c := newCrowd(b, 100_000, database)
			for _, clients := range []int{1, 8, 64} {
				b.Run(fmt.Sprint(clients, "-clients"), func(b *testing.B) { c.rush(b, clients) })
			}
		})
	}
}

func (c *crowd) rush(b *testing.B, clients int) {
	transport := newTransport(b)
	times, failures := make([]samples, clients), make([]error, clients)
	before := c.idp.CPU()
	for b.Loop() {
		c.renewRequest()
		var running sync.WaitGroup
		end := time.Now().Add(5 * time.Second)
		for i := range clients {
			running.Go(func() {
				for failures[i] == nil && time.Now().Before(end) {
					times[i].time(func() { failures[i] = c.signIn(b.Context(), transport, "key") })
				}
			})
		}
		running.Wait()
		rig.Check(b, errors.Join(failures...))
	}
	all := slices.Concat(times...)
	report(b, figures{
		"sign-ins/s": float64(len(all)) / b.Elapsed().Seconds(), "p50-ms": all.median(), "p99-ms": all.percentile(99),
		"cpu-ms": millis(c.idp.CPU()-before) / float64(len(all)),
	})
}
