package web

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// BehindProxies sets each request's RemoteAddr to the client's, as told by the
// trusted proxies. X-Forwarded-For is read from the right and only as far as
// they wrote it: the rest is whatever the client chose to send.
func BehindProxies(trusted []netip.Prefix, next http.Handler) http.Handler {
	if len(trusted) == 0 {
		return next
	}
	isTrusted := func(a netip.Addr) bool {
		return slices.ContainsFunc(trusted, func(p netip.Prefix) bool { return p.Contains(a) })
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		client := parseAddress(r.RemoteAddr)
		hops := strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")
		for _, hop := range slices.Backward(hops) {
			forwarded := parseAddress(strings.TrimSpace(hop))
			if !isTrusted(client) || !forwarded.IsValid() {
				break
			}
			client = forwarded
			r.RemoteAddr = netip.AddrPortFrom(client, 0).String()
		}
		next.ServeHTTP(w, r)
	})
}

func parseAddress(text string) netip.Addr {
	if host, _, err := net.SplitHostPort(text); err == nil {
		text = host
	}
	address, _ := netip.ParseAddr(text) // the zero value is in no prefix
	return address.Unmap().WithZone("")
}

// Address is the client's IP address.
func Address(r *http.Request) string { return Host(r.RemoteAddr) }

// Host is the IP address in a request's RemoteAddr.
func Host(remoteAddr string) string { return parseAddress(remoteAddr).String() }
