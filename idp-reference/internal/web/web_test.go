package web

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
)

func TestClientAddress(t *testing.T) {
	trusted := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}
	for _, c := range []struct {
		peer      string
		forwarded []string
		want      string
	}{
		{"192.0.2.1:1", []string{"198.51.100.7"}, "192.0.2.1"},
		{"10.0.0.1:1", nil, "10.0.0.1"},
		{"10.0.0.1:1", []string{"192.0.2.1"}, "192.0.2.1"},
		{"10.0.0.1:1", []string{"198.51.100.7, 192.0.2.1, 10.0.0.2"}, "192.0.2.1"},
		{"10.0.0.1:1", []string{"10.9.9.9", "192.0.2.1:4711"}, "192.0.2.1"},
		{"10.0.0.1:1", []string{"198.51.100.7, unknown"}, "10.0.0.1"},
		{"[::ffff:10.0.0.1]:1", []string{"2001:db8::1"}, "2001:db8::1"},
	} {
		r := httptest.NewRequest(http.MethodGet, "/", nil)
		r.RemoteAddr, r.Header["X-Forwarded-For"] = c.peer, c.forwarded
		var got string
		BehindProxies(trusted, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { got = Address(r) })).ServeHTTP(nil, r)
		if got != c.want {
			t.Errorf("%s forwarding %q: got %s, want %s", c.peer, c.forwarded, got, c.want)
		}
	}
}

func TestCookieOverHTTPS(t *testing.T) {
	w := httptest.NewRecorder()
	NewCookie("https://id.example.org", "session").Set(w, "x")
	got := w.Header().Get("Set-Cookie")
	if !strings.HasPrefix(got, "__Host-") || !strings.HasSuffix(got, "=x; Path=/; HttpOnly; Secure; SameSite=Lax") {
		t.Errorf("got %s", got)
	}
}

func TestBodyLimit(t *testing.T) {
	handler := Guard("http://localhost", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { ParseForm(w, r) }))
	for size, want := range map[int]int{MaxBody: http.StatusOK, MaxBody + 1: http.StatusRequestEntityTooLarge} {
		body := strings.Repeat("a", size)
		for _, reader := range []io.Reader{strings.NewReader(body), io.MultiReader(strings.NewReader(body))} { // with and without a length
			r, w := httptest.NewRequest(http.MethodPost, "/", reader), httptest.NewRecorder()
			r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
			if handler.ServeHTTP(w, r); w.Code != want {
				t.Errorf("%d bytes, announced as %d: status %d", size, r.ContentLength, w.Code)
			}
		}
	}
}

func FuzzForwardedFor(f *testing.F) {
	f.Add("198.51.100.7, 10.0.0.2")
	f.Add("[fe80::1%eth0]:80,,unknown")
	var got string
	handler := BehindProxies([]netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { got = Address(r) }))
	client := func(peer, forwarded string) string {
		handler.ServeHTTP(nil, &http.Request{RemoteAddr: peer, Header: http.Header{"X-Forwarded-For": {forwarded}}})
		return got
	}
	f.Fuzz(func(t *testing.T, claimed string) {
		if client("192.0.2.1:1", claimed) != "192.0.2.1" || client("10.0.0.1:1", claimed+", 192.0.2.1") != "192.0.2.1" {
			t.Errorf("a client passed for %s", got)
		}
		if _, err := netip.ParseAddr(client("10.0.0.1:1", claimed)); err != nil {
			t.Error(err)
		}
	})
}
