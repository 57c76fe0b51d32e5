//go:build linux

package bench

import (
	"context"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

const bareServerVariable = "BENCH_BARE_SERVER"

// serveBare makes this process a server that only repeats what it is sent.
func serveBare(address string) {
	server := &http.Server{Addr: address, ReadHeaderTimeout: rig.Patience, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = w.Write(must(io.ReadAll(r.Body)))
	})}
	log.Fatal(server.ListenAndServe())
}

// bareRoundTrip gives a function that posts a short message to another process, on a kept-alive connection.
func bareRoundTrip(t testing.TB) func() {
	port := rig.FreePort(t)
	server := rig.NewProcess(t, must(os.Executable()), port)
	server.Env = []string{bareServerVariable + "=" + loopback(port)}
	server.Start()
	client, message := browser{&http.Client{Transport: newTransport(t)}}, strings.Repeat("x", 128)
	return func() {
		_, err := readPage(client.Post("http://"+loopback(port), "application/json", strings.NewReader(message)))
		rig.Check(t, err)
	}
}

func newTransport(t testing.TB) *http.Transport {
	transport := protocol.Transport(nil)
	transport.MaxIdleConnsPerHost = 100
	t.Cleanup(transport.CloseIdleConnections)
	return transport
}

// A lockstep holds each request until size of them wait. The IdP then has
// several to answer, as a busy one does, however long the helpers take to hash.
type lockstep struct {
	next   http.RoundTripper
	size   int
	failed context.Context

	mu      sync.Mutex
	waiting int
	gate    chan struct{}
}

func (l *lockstep) RoundTrip(r *http.Request) (*http.Response, error) {
	l.mu.Lock()
	gate := l.gate
	if l.waiting++; l.waiting == l.size {
		close(gate)
		l.waiting, l.gate = 0, make(chan struct{})
	}
	l.mu.Unlock()
	select {
	case <-gate:
		return l.next.RoundTrip(r)
	case <-l.failed.Done():
		return nil, l.failed.Err()
	}
}

// distant gives a port that leads to backend, with roundTrip added to each exchange but not to connecting.
func distant(t testing.TB, backend int, roundTrip time.Duration) int {
	listener, err := net.Listen("tcp", loopback(0))
	rig.Check(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", loopback(backend))
			if err != nil {
				near.Close()
				continue
			}
			context.AfterFunc(t.Context(), func() { near.Close() })
			go delay(far, near, roundTrip/2)
			go delay(near, far, roundTrip/2)
		}
	}()
	return listener.Addr().(*net.TCPAddr).Port
}

// delay copies each piece some time after it has arrived, while it reads the next.
func delay(to, from net.Conn, by time.Duration) {
	type piece struct {
		data []byte
		due  time.Time
	}
	line := make(chan piece, 64)
	defer close(line)
	go func() {
		defer to.Close()
		for p := range line {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data) // the other direction notices a closed connection
		}
	}()
	for {
		data := make([]byte, 16<<10)
		n, err := from.Read(data)
		if err != nil {
			return
		}
		line <- piece{data[:n], time.Now().Add(by)}
	}
}
