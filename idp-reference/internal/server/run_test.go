package server

import (
	"bufio"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tacit/idp-reference/internal/instance"
	"tacit/protocol"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeCertificate writes a new certificate for localhost, with its key, to one file.
func writeCertificate(t *testing.T, path string) *x509.Certificate {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	must(t, err)
	template := &x509.Certificate{DNSNames: []string{"localhost"}, NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	must(t, os.WriteFile(path, append(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600))
	certificate, err := x509.ParseCertificate(der)
	must(t, err)
	return certificate
}

func waitUntilListening(t *testing.T, address string, want bool) {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		conn, err := net.Dial("tcp", address)
		if err == nil {
			conn.Close()
		}
		if (err == nil) == want {
			return
		}
	}
	t.Fatalf("listening never became %t", want)
}

func TestServesHTTPSAndFinishesRequestsWhenStopped(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	location, config := instance.Location{Dir: t.TempDir()}, Defaults()
	config.Listen, config.TLSCert = listener.Addr().String(), filepath.Join(location.Dir, "tls.pem")
	config.TLSKey = config.TLSCert
	roots := x509.NewCertPool()
	roots.AddCert(writeCertificate(t, config.TLSCert))
	must(t, instance.Init(t.Context(), location, "https://localhost", protocol.Opaque, "test"))
	idp, err := instance.Open(t.Context(), location)
	must(t, err)
	defer idp.Close()
	s, err := New(idp, config)
	must(t, err)
	if err := s.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "choose another with --listen") {
		t.Fatalf("on a port that is taken: %v", err)
	}
	must(t, listener.Close())

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	stopped := make(chan error, 1)
	go func() { stopped <- s.Run(ctx) }()
	waitUntilListening(t, config.Listen, true)
	conn, err := tls.Dial("tcp", config.Listen, &tls.Config{RootCAs: roots, ServerName: "localhost"})
	must(t, err)
	defer conn.Close()
	replies := bufio.NewReader(conn)
	expect := func(status int) http.Header {
		response, err := http.ReadResponse(replies, nil)
		must(t, err)
		defer response.Body.Close()
		if response.StatusCode != status {
			t.Fatalf("got %s, want %d", response.Status, status)
		}
		return response.Header
	}
	fmt.Fprint(conn, "POST /account/signout HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n"+
		"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 1\r\n\r\n")
	expect(http.StatusContinue)
	stop()
	waitUntilListening(t, config.Listen, false)
	fmt.Fprint(conn, "x")
	if expect(http.StatusOK).Get("Strict-Transport-Security") == "" {
		t.Error("no Strict-Transport-Security")
	}
	must(t, <-stopped)
}

func TestCertificateFollowsItsFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tls.pem")
	writeCertificate(t, path)
	c, err := loadCertificate(path, path)
	must(t, err)
	renewed := writeCertificate(t, path)
	for _, when := range []string{"after a renewal", "once the file is damaged"} {
		c.read = time.Time{}
		if got, err := c.get(nil); err != nil || !got.Leaf.Equal(renewed) {
			t.Errorf("%s, another certificate is served: %v", when, err)
		}
		must(t, os.WriteFile(path, nil, 0o600))
	}
}

func TestListeningAddress(t *testing.T) {
	withTLS, proxied := Config{TLSCert: "c", TLSKey: "k"}, Config{TrustedProxies: make([]netip.Prefix, 1)}
	for _, c := range []struct {
		origin string
		config Config
		want   string // nothing for an error
	}{
		{"http://idp.localhost:8001", Config{}, "127.0.0.1:8001"},
		{"http://[::1]:8001", Config{}, "[::1]:8001"},
		{"http://localhost", Config{Listen: ":1"}, ":1"},
		{"http://localhost", withTLS, ""},
		{"https://id.example.org", withTLS, ":443"},
		{"https://id.example.org", proxied, "127.0.0.1:8080"},
		{"https://id.example.org", Config{}, ""},
		{"https://id.example.org", Config{TLSCert: "c"}, ""},
	} {
		if got, err := c.config.address(c.origin); got != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%s with %+v: got %q, %v", c.origin, c.config, got, err)
		}
	}
}
