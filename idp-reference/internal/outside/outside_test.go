package outside

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
)

// Nothing is dialled here.
func TestWhichAddressesArePublic(t *testing.T) {
	for want, addresses := range map[bool]string{
		true: "11.0.0.1 172.32.0.1 ::ffff:11.0.0.1 2a00::1",
		false: "127.0.0.2 0.0.0.0 0.1.2.3 10.0.0.1 172.16.0.1 192.168.0.1 169.254.0.1 100.64.0.1 224.0.0.1 255.255.255.255 " +
			":: ::1 ::ffff:10.0.0.1 ::10.0.0.1 fe80::1%eth0 fd00::1 64:ff9b::a00:1 2002:a00:1:: 2001::1 ff02::1",
	} {
		for address := range strings.FieldsSeq(addresses) {
			if public(netip.MustParseAddr(address)) != want {
				t.Errorf("public(%s) is %t", address, !want)
			}
		}
	}
}

func TestGet(t *testing.T) {
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		if r.URL.Path == "/moved" {
			http.Redirect(w, r, "/", http.StatusFound)
			return
		}
		_, _ = w.Write(make([]byte, 2048))
	}))
	defer server.Close()
	byName := strings.Replace(server.URL, "127.0.0.1", "broker.localhost", 1)
	for _, address := range []string{server.URL, byName, strings.Replace(server.URL, "127.0.0.1", "[::ffff:127.0.0.1]", 1)} {
		if _, err := NewClient(nil).Get(t.Context(), address, 2048); !errors.Is(err, errNotPublic) || requests.Load() != 0 {
			t.Errorf("%s: %v, after %d requests", address, err, requests.Load())
		}
	}

	allowed := NewClient([]netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")})
	if body, err := allowed.Get(t.Context(), byName, 2048); err != nil || len(body) != 2048 {
		t.Errorf("an allowed address gave %d bytes, %v", len(body), err)
	}
	for path, want := range map[string]string{"/": "larger than 1 KiB", "/moved": "HTTP 302"} {
		if _, err := allowed.Get(t.Context(), server.URL+path, 1024); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
