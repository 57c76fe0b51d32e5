package throttle

import (
	"hash/maphash"
	"net/netip"
	"sync"
	"time"
)

// Shares tells which networks have taken more than their share of something in
// the present period. Its size is fixed: networks that meet in a slot count as one.
type Shares struct {
	share  int32
	period time.Duration
	seed   maphash.Seed

	mu    sync.Mutex
	since time.Time
	taken [1 << 16]int32
}

// NewShares gives each network share in each period.
func NewShares(share int32, period time.Duration) *Shares {
	return &Shares{share: share, period: period, seed: maphash.MakeSeed(), since: time.Now()}
}

// Take counts amount against the network of an http.Request's RemoteAddr, and
// reports whether that is still within its share.
func (s *Shares) Take(remote string, amount int) bool {
	slot := maphash.Comparable(s.seed, network(remote)) % uint64(len(s.taken))
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.since) > s.period {
		s.since = time.Now()
		clear(s.taken[:])
	}
	s.taken[slot] = int32(min(int(s.taken[slot])+amount, int(s.share)+1))
	return s.taken[slot] <= s.share
}

// network is what one customer of a provider gets: an IPv4 address, or an IPv6 /48.
func network(remote string) netip.Addr {
	addr, _ := netip.ParseAddr(Address(remote).Name) // all that are no address are one network
	if addr.Is6() {
		return netip.PrefixFrom(addr, 48).Masked().Addr()
	}
	return addr
}
