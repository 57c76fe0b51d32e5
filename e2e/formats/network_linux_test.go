package formats

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"

	"tacit/e2e/internal/rig"
)

// Records are bound to their IdP's origin, so these must never change.
const (
	idpURL      = "https://id.example"
	spURL       = "https://photos.example"
	appURL      = "https://app.example"
	upstreamURL = "https://other.example"
	smsURL      = "https://sms.example/send"
)

// certificateFile has the certificate of all those sites, and its key.
const certificateFile = "testdata/sites.pem"

// A network serves the sites on loopback. Programs reach them through a proxy, which leads nowhere else.
type network struct {
	sites     *http.ServeMux
	env       []string
	transport *http.Transport
}

func newNetwork(t *testing.T) *network {
	pair, err := tls.LoadX509KeyPair(certificateFile, certificateFile)
	rig.Check(t, err)
	n := &network{sites: http.NewServeMux()}
	front := httptest.NewUnstartedServer(n.sites)
	front.TLS, front.Config.ErrorLog = &tls.Config{Certificates: []tls.Certificate{pair}}, log.New(io.Discard, "", 0)
	front.StartTLS()
	t.Cleanup(front.Close)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { tunnel(w, front.Listener.Addr().String()) }))
	t.Cleanup(proxy.Close)
	n.env = []string{"HTTPS_PROXY=" + proxy.URL, "NO_PROXY=", "no_proxy="}

	roots := x509.NewCertPool()
	roots.AddCert(pair.Leaf)
	n.transport = &http.Transport{
		TLSClientConfig: &tls.Config{RootCAs: roots},
		DialContext: func(_ context.Context, _, address string) (net.Conn, error) {
			if host, port, _ := net.SplitHostPort(address); host == "tacit.localhost" {
				return net.Dial("tcp", "127.0.0.1:"+port)
			}
			return net.Dial("tcp", front.Listener.Addr().String())
		},
	}
	t.Cleanup(n.transport.CloseIdleConnections)
	// The app shows the SAML response that it is posted.
	n.sites.HandleFunc("app.example/", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(w, base64.NewDecoder(base64.StdEncoding, strings.NewReader(r.PostFormValue("SAMLResponse")))) // the test misses what is not shown
	})
	return n
}

func tunnel(w http.ResponseWriter, to string) {
	client, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	defer client.Close()
	server, err := net.Dial("tcp", to)
	if err != nil {
		return
	}
	fmt.Fprint(client, "HTTP/1.1 200 OK\r\n\r\n")
	var copying sync.WaitGroup
	for _, way := range [][2]net.Conn{{client, server}, {server, client}} {
		copying.Go(func() {
			_, _ = io.Copy(way[0], way[1]) // either side may hang up
			way[0].Close()
		})
	}
	copying.Wait()
}

// program gives a server of the site at origin, not yet started, that trusts the other sites.
func (n *network) program(t *testing.T, name, origin string, args ...string) *rig.Process {
	port := rig.FreePort(t)
	backend := &url.URL{Scheme: "http", Host: fmt.Sprint("127.0.0.1:", port)}
	p := rig.NewProcess(t, rig.Program(t, name), port, append(args, "--listen", backend.Host)...)
	p.Env = append([]string{"SSL_CERT_FILE=" + certificateFile}, n.env...)
	n.sites.Handle(origin[len("https://"):]+"/", httputil.NewSingleHostReverseProxy(backend))
	return p
}
