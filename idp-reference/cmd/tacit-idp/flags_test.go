package main

import (
	"net/netip"
	"slices"
	"testing"
)

func FuzzFlags(f *testing.F) {
	for _, seed := range []string{"7d", "90m", "65535d", "2030-01-31", "2030-01-31T09:00:00Z", "127.0.0.1, 10.0.0.0/8,fe80::1%eth0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var d, again duration
		if d.Set(text) == nil && (again.Set(d.String()) != nil || again != d || new(moment).Set(text) != nil) {
			t.Errorf("the duration %q is shown as %q", text, d.String())
		}
		var networks prefixes
		if networks.Set(text) == nil && slices.ContainsFunc(networks, func(p netip.Prefix) bool { return !p.IsValid() }) {
			t.Errorf("%q gives the networks %v", text, []netip.Prefix(networks))
		}
	})
}
