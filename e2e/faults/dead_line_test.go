package faults

import (
	"encoding/pem"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

// A line carries connections. Once it is cut, those that were open hear nothing
// more and are not told, as after a laptop has changed networks.
type line struct {
	net.Listener
	cuts atomic.Int32
}

type lineConn struct {
	net.Conn
	line *line
	cuts int32
}

func (l *line) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return lineConn{conn, l, l.cuts.Load()}, err
}

func (c lineConn) Write(b []byte) (int, error) {
	if c.line.cuts.Load() != c.cuts {
		return len(b), nil
	}
	return c.Conn.Write(b)
}

// HTTP/2, unlike HTTP/1.1, keeps a connection on which a request has timed out.
func TestDeadConnectionIsNotUsedAgain(t *testing.T) {
	t.Parallel()
	front := httptest.NewUnstartedServer(nil)
	network := &line{Listener: front.Listener}
	idp := rig.NewIdPAt(t, &rig.Proxy{URL: "https://" + network.Addr().String()}, "opaque", noHelper, "--trusted-proxy", "127.0.0.1")
	front.Listener, front.Config.Handler, front.EnableHTTP2 = network, forwarder(idp), true
	front.StartTLS()
	t.Cleanup(front.Close)
	t.Cleanup(front.CloseClientConnections)
	idp.AddUser("alice", rig.Password)
	d := newDaemon(t)
	ca := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw})
	rig.Check(t, d.client.SetCA(t.Context(), idp.URL, string(ca)))

	browser := rig.NewClient(t)
	transport := browser.HTTP.Transport.(*http.Transport)
	transport.TLSClientConfig, transport.DisableKeepAlives = front.Client().Transport.(*http.Transport).TLSClientConfig.Clone(), true
	tab := d.open(t, browser, browser.Begin(http.MethodGet, idp.URL+"/account"))
	network.cuts.Add(1)
	answer := control.Answer{User: "alice", Password: rig.Password}
	wantExplained(t, tab.answer(answer), "identity provider")

	tab.prompt.Problem = ""
	wantWords(t, tab.finish(answer), "Your account")
}
