//go:build linux

package bench

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

// cost gives the IdP's processor time for each of some sign-ins, made one after another.
func (c *crowd) cost(transport http.RoundTripper, method string, count int) time.Duration {
	c.t.Helper()
	c.renewRequest()
	before := c.idp.CPU()
	for range count {
		rig.Check(c.t, c.signIn(c.t.Context(), transport, method))
	}
	return (c.idp.CPU() - before) / time.Duration(count)
}

func (c *crowd) bytesOnDisk() (size int64) {
	for _, entry := range must(os.ReadDir(c.idpData)) {
		size += must[fs.FileInfo](entry.Info()).Size()
	}
	return size
}

// BenchmarkIdPCPU compares an IdP of 1,000 users with its cryptography, and one of 1,000,000 with that.
func BenchmarkIdPCPU(b *testing.B) {
	small, large, p := newCrowd(b, 1000, ""), newCrowd(b, 1_000_000, ""), bare()
	transport := newTransport(b)
	// A turn is long enough to hold its share of garbage collection and checkpoints.
	for _, kind := range []struct {
		method string
		turn   int
	}{{"key", 200}, {"opaque", 10}} {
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
	const turn = 1000
	for b.Loop() {
		c.cost(transport, "key", turn)
	}
	resident := c.idp.ResidentMiB()
	report(b, figures{"B/user": before / float64(c.size), "B/sign-in": (settled() - before) / float64(b.N*turn), "MiB": resident})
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
	transport.MaxIdleConnsPerHost = clients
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
