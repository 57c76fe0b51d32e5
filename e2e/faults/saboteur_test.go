package faults

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// A fault spoils one reply, after the IdP has acted on the request.
type fault struct {
	name string
	// says is what the user must then be told.
	says  string
	spoil func(w http.ResponseWriter, r *http.Request, reply []byte)
}

var faults = []fault{
	{"silent", "did not answer in time", func(_ http.ResponseWriter, r *http.Request, _ []byte) { <-r.Context().Done() }},
	{"trickling", "did not answer in time", func(w http.ResponseWriter, r *http.Request, _ []byte) {
		for ; r.Context().Err() == nil; time.Sleep(500 * time.Millisecond) {
			_, _ = io.WriteString(w, " ")
			_ = http.NewResponseController(w).Flush()
		}
	}},
	{"dropped", "the connection was lost", func(http.ResponseWriter, *http.Request, []byte) { panic(http.ErrAbortHandler) }},
	{"cut short", "answer broke off", func(w http.ResponseWriter, _ *http.Request, reply []byte) {
		w.Header().Set("Content-Length", fmt.Sprint(len(reply)))
		_, _ = w.Write(reply[:len(reply)/2])
	}},
	{"garbage", "makes no sense", func(w http.ResponseWriter, _ *http.Request, _ []byte) { _, _ = io.WriteString(w, lure) }},
	{"not HTTP", "makes no sense", raw(lure+"\r\n\r\n", "")},
	{"endless body", "makes no sense", raw("HTTP/1.1 200 OK\r\n\r\n", lure)},
	{"endless headers", "makes no sense", raw("HTTP/1.1 200 OK\r\n", "X: "+lure+"\r\n")},
	{"overloaded", "not available", func(w http.ResponseWriter, _ *http.Request, _ []byte) { http.Error(w, lure, http.StatusBadGateway) }},
}

// lure is text that must not reach the user.
const lure = "Telephone-us-with-your-password"

// raw sends start in place of an HTTP response, then more for as long as the helper reads.
func raw(start, more string) func(http.ResponseWriter, *http.Request, []byte) {
	return func(w http.ResponseWriter, _ *http.Request, _ []byte) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer conn.Close()
		for _, err = io.WriteString(conn, start); err == nil && more != ""; {
			_, err = io.WriteString(conn, strings.Repeat(more, 100))
		}
	}
}

// A step picks one of the helper's requests for a login, from the sizes of all so far.
type step struct {
	name string
	is   func(sizes []int) bool
	rare bool
}

// rare marks a step that is like one of another kind of login, and is left to -every-fault.
func rare(s step) step {
	s.rare = true
	return s
}

func nth(n int, name string) step {
	return step{name: name, is: func(sizes []int) bool { return len(sizes) == n }}
}

type trap struct {
	step  step
	fault fault
	sizes []int
}

// A saboteur is an IdP's public face. Unlike rig.Proxy it can stall, and break the rules of HTTP.
type saboteur struct {
	*rig.IdP
	forward *httputil.ReverseProxy

	mu    sync.Mutex
	traps map[string]*trap // by the id of a login, and of its channel
}

func newSaboteur(t *testing.T, proof string) *saboteur {
	s := &saboteur{traps: map[string]*trap{}}
	front := httptest.NewServer(s)
	t.Cleanup(front.Close)
	t.Cleanup(front.CloseClientConnections)
	s.IdP = rig.NewIdPAt(t, &rig.Proxy{URL: front.URL}, proof, noHelper, "--log-level", "warn")
	s.forward = forwarder(s.IdP)
	return s
}

func forwarder(idp *rig.IdP) *httputil.ReverseProxy {
	return httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: direct(idp)})
}

// arm sets a trap, which springs once, for the login in a helper link.
func (s *saboteur) arm(t *testing.T, link string, at step, f fault) {
	u, err := url.Parse(link)
	rig.Check(t, err)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.traps[u.Query().Get("id")] = &trap{step: at, fault: f}
}

func (s *saboteur) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != protocol.HelloPath && r.URL.Path != protocol.MessagePath {
		s.forward.ServeHTTP(w, r)
		return
	}
	request, _ := io.ReadAll(r.Body) // the IdP refuses one that was cut
	r.Body = io.NopCloser(bytes.NewReader(request))
	reply := httptest.NewRecorder()
	s.forward.ServeHTTP(reply, r)
	if spoil := s.spring(request, reply.Body.Bytes()); spoil != nil {
		spoil(w, r, reply.Body.Bytes())
		return
	}
	w.WriteHeader(reply.Code)
	_, _ = reply.Body.WriteTo(w)
}

func (s *saboteur) spring(request, reply []byte) func(http.ResponseWriter, *http.Request, []byte) {
	var asked, answered struct{ Login, Channel string }
	_, _ = json.Unmarshal(request, &asked), json.Unmarshal(reply, &answered) // no ids, no trap
	s.mu.Lock()
	defer s.mu.Unlock()
	trap := s.traps[asked.Login+asked.Channel]
	if trap == nil {
		return nil
	}
	if asked.Login != "" {
		s.traps[answered.Channel] = trap
	}
	if trap.sizes = append(trap.sizes, len(request)); !trap.step.is(trap.sizes) {
		return nil
	}
	return trap.fault.spoil
}
