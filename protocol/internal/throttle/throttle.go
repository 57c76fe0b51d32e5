// Package throttle slows down password guessing. An attempt is charged as a
// failure before it is answered, and refunded if it succeeds, so abandoning
// attempts or making many at once gains nothing.
package throttle

import (
	"context"
	"errors"
	"net/netip"
	"strconv"
	"time"

	"tacit/protocol/internal/state"
)

// A Bucket counts the failures of one name, address or device key.
type Bucket struct {
	Kind, Name string
}

// Name is the bucket of a user name, whether or not the user exists.
func Name(user string) Bucket { return Bucket{"name", user} }

// Key is the allowance that a device key earns, which no stranger can use up.
func Key(id string) Bucket { return Bucket{"key", id} }

// Record is the bucket of tries to replace one generation of a user's record.
func Record(user string, generation int64) Bucket {
	return Bucket{"record", user + " " + strconv.FormatInt(generation, 10)}
}

// Rename is the bucket of tries, by anyone, to take a free name.
func Rename(user string) Bucket { return Bucket{"record", user} }

// Address is the bucket of an http.Request's RemoteAddr. An IPv6 host has a whole /64.
func Address(remote string) Bucket {
	addr, err := netip.ParseAddr(remote)
	if withPort, portErr := netip.ParseAddrPort(remote); portErr == nil {
		addr, err = withPort.Addr(), nil
	}
	if err != nil {
		return Bucket{"address", remote}
	}
	if addr = addr.Unmap(); addr.Is6() {
		addr = netip.PrefixFrom(addr, 64).Masked().Addr()
	}
	return Bucket{"address", addr.String()}
}

type policy struct {
	free    int           // failures that cause no wait
	forgive time.Duration // one failure is forgotten each time this passes
	longest time.Duration
}

func (b Bucket) policy() policy {
	switch b.Kind {
	case "address": // often a whole office
		return policy{free: 50, forgive: time.Minute, longest: 5 * time.Minute}
	case "record":
		return policy{free: 20, forgive: time.Hour, longest: 15 * time.Minute}
	}
	return policy{free: 5, forgive: time.Hour, longest: 15 * time.Minute}
}

// doublings is how far the wait, which starts at a second, can grow before any policy caps it.
const doublings = 11

type tally struct {
	Failures int
	Forgiven time.Time // when Failures was last brought up to date
	Last     time.Time
}

func (t *tally) wait(p policy, now time.Time) time.Duration {
	if t.Failures < p.free {
		return 0
	}
	return t.Last.Add(min(time.Second<<(t.Failures-p.free), p.longest)).Sub(now)
}

// Charge counts a failure in every bucket. If one is backing off, it counts
// none and says how long to wait.
func Charge(ctx context.Context, space state.Space, buckets []Bucket) (time.Duration, error) {
	for i, b := range buckets {
		var wait time.Duration
		err := update(ctx, space, b, func(t *tally, now time.Time) bool {
			if wait = t.wait(b.policy(), now); wait > 0 {
				return false
			}
			t.Failures, t.Last = min(t.Failures+1, b.policy().free+doublings), now
			return true
		})
		if err != nil || wait > 0 {
			return wait, errors.Join(err, refund(ctx, space, buckets[:i], false))
		}
	}
	return 0, nil
}

// Succeed undoes the charge of an attempt that worked. It clears a name or a
// key, but takes only that one failure from an address: a guesser there may
// have an account of their own.
func Succeed(ctx context.Context, space state.Space, buckets []Bucket) error {
	return refund(ctx, space, buckets, true)
}

func refund(ctx context.Context, space state.Space, buckets []Bucket, reset bool) error {
	for _, b := range buckets {
		err := update(ctx, space, b, func(t *tally, _ time.Time) bool {
			t.Failures--
			if reset && b.Kind != "address" {
				t.Failures = 0
			}
			return true
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// update applies change to a bucket's tally, again if another request got there first.
func update(ctx context.Context, space state.Space, b Bucket, change func(*tally, time.Time) (save bool)) error {
	forgive := b.policy().forgive
	for ctx.Err() == nil {
		cell, err := state.Load[tally](ctx, space, b.Kind, b.Name)
		if err != nil {
			return err
		}
		t, now := &cell.Value, time.Now()
		if periods := int(now.Sub(t.Forgiven) / forgive); periods >= t.Failures {
			*t = tally{Forgiven: now}
		} else if periods > 0 {
			t.Failures, t.Forgiven = t.Failures-periods, t.Forgiven.Add(time.Duration(periods)*forgive)
		}
		if !change(t, now) {
			return nil
		}
		if t.Failures <= 0 {
			err = cell.Delete(ctx)
		} else {
			err = cell.Save(ctx, t.Forgiven.Add(time.Duration(t.Failures)*forgive))
		}
		if !errors.Is(err, state.ErrConflict) {
			return err
		}
	}
	return ctx.Err()
}
