package web

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"tacit/helper/internal/owner"
)

// builtInHosts cannot be pointed at this computer by a stranger's DNS.
var builtInHosts = []string{"tacit.localhost", "127.0.0.1", "[::1]"}

type peerKey struct{}

// withPeer lets a connection's requests learn its owner, asking the system once.
func withPeer(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, peerKey{}, sync.OnceValues(func() (owner.User, error) {
		return owner.OfClient(addrPort(conn.RemoteAddr()), addrPort(conn.LocalAddr()))
	}))
}

func addrPort(addr net.Addr) netip.AddrPort {
	a := addr.(*net.TCPAddr).AddrPort()
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}

// guard holds the rules that apply to every request.
func (s *Site) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		if r.Header.Get("Service-Worker") != "" {
			// Tacit has none, so whoever held the port before left this one behind.
			w.Header().Set("Clear-Site-Data", `"storage"`)
		}
		if !s.allowsHost(r.Host) {
			http.Error(w, "Tacit does not answer to this host name. To allow it, run: tacit settings --hosts NAME", http.StatusMisdirectedRequest)
			return
		}
		user, err := r.Context().Value(peerKey{}).(func() (owner.User, error))()
		switch {
		case err != nil:
			http.Error(w, "Tacit cannot tell whose browser this is, so it will not answer. Use a browser that runs on this computer, under your account.", http.StatusForbidden)
		case user != owner.Self():
			s.sendOn(w, r, user)
		case !isBuiltIn(r.Host):
			// To other hosts browsers do not say whether a request is a frame's or a script's.
			port := addrPort(r.Context().Value(http.LocalAddrContextKey).(net.Addr)).Port()
			http.Redirect(w, r, fmt.Sprintf("http://127.0.0.1:%d/%s?%s", port, strings.TrimLeft(r.URL.EscapedPath(), "/"), r.URL.RawQuery), http.StatusSeeOther)
		case isCrossOrigin(r) && (r.Method != http.MethodGet || !isNavigation(r)):
			http.Error(w, "Tacit does not answer other sites' requests.", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *Site) allowsHost(host string) bool {
	host = strings.ToLower(host)
	added := s.Settings.Get().Hosts
	return isBuiltIn(host) || slices.Contains(added, host) || slices.Contains(added, withoutPort(host))
}

func isBuiltIn(host string) bool {
	return slices.Contains(builtInHosts, withoutPort(strings.ToLower(host)))
}

func withoutPort(host string) string {
	if i := strings.LastIndexByte(host, ':'); i > strings.LastIndexByte(host, ']') {
		return host[:i]
	}
	return host
}

// sendOn directs another OS user's browser to a port that this user holds.
func (s *Site) sendOn(w http.ResponseWriter, r *http.Request, user owner.User) {
	if r.Method == http.MethodGet && r.URL.Path == "/login" && isNavigation(r) {
		if address, found := s.Ports.Of(user); found {
			http.Redirect(w, r, "http://"+address.String()+"/login?"+r.URL.RawQuery, http.StatusSeeOther)
			return
		}
	}
	http.Error(w, "This Tacit belongs to another user of this computer. Start Tacit under your own account, then reload this page.", http.StatusForbidden)
}

// isCrossOrigin reports whether another origin's page made the request.
func isCrossOrigin(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" {
		return site != "same-origin" && site != "none"
	}
	origin := r.Header.Get("Origin")
	return origin != "" && origin != "http://"+r.Host
}

// isNavigation reports whether the request is a tab going somewhere now: not a
// frame, a script's request or a prefetch.
func isNavigation(r *http.Request) bool {
	h := r.Header
	if h.Get("Sec-Purpose") != "" || h.Get("Purpose") != "" || h.Get("X-Purpose") != "" || h.Get("X-Moz") != "" {
		return false
	}
	if mode := h.Get("Sec-Fetch-Mode"); mode != "" {
		return mode == "navigate" && h.Get("Sec-Fetch-Dest") == "document"
	}
	// Browsers send Sec-Fetch-* to loopback hosts, so this is a program of the user's, or a very old browser.
	return r.Method != http.MethodGet || h.Get("Origin") == ""
}

// navigation keeps everything else from starting or using up a sign-in.
func navigation(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !isNavigation(r) {
			http.Error(w, "Open this address in a tab of its own.", http.StatusForbidden)
			return
		}
		next(w, r)
	}
}
