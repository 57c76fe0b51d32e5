package rig

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"sync"
	"testing"
)

// An Exchange is a request through a Proxy, and its answer.
type Exchange struct {
	Method string
	URL    url.URL
	Header http.Header
	Body   []byte

	// Status is 0 until there is an answer. If it stays so, the connection is cut.
	Status      int
	ReplyHeader http.Header
	Reply       []byte
}

// A Hook stands between a client and the server. It may change x, call
// Proxy.Forward for it or not, and change the answer.
type Hook func(x *Exchange)

// A Proxy is a site's public face. It records all that passes.
type Proxy struct {
	// URL is the site's origin.
	URL string

	host      string
	transport *http.Transport

	mu      sync.Mutex
	backend int
	hook    Hook
	seen    []Exchange
}

// NewProxy serves http://name.localhost:PORT from a port of 127.0.0.1. Browsers
// take each such name for a site of its own.
func NewProxy(t testing.TB, name string, backend int) *Proxy {
	listener, err := net.Listen("tcp", loopback(0))
	Check(t, err)
	return newProxyOn(t, listener, name, backend)
}

func newProxyOn(t testing.TB, listener net.Listener, name string, backend int) *Proxy {
	p := &Proxy{backend: backend, transport: &http.Transport{DisableCompression: true}}
	p.host = fmt.Sprintf("%s.localhost:%d", name, listener.Addr().(*net.TCPAddr).Port)
	p.URL = "http://" + p.host
	server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: p}}
	server.Start()
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
		p.transport.CloseIdleConnections()
	})
	return p
}

// Host is the name and port, as pages show them.
func (p *Proxy) Host() string { return p.host }

// Route sends later requests to another port.
func (p *Proxy) Route(backend int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.backend = backend
}

// Intercept sets the hook, or with nil removes it.
func (p *Proxy) Intercept(hook Hook) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hook = hook
}

// Seen gives the exchanges so far, oldest first: all, or those at the given paths.
func (p *Proxy) Seen(paths ...string) []Exchange {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(p.seen), func(x Exchange) bool { return len(paths) > 0 && !slices.Contains(paths, x.URL.Path) })
}

// Forward sends x to the server and fills in the answer, if one comes.
func (p *Proxy) Forward(x *Exchange) {
	p.mu.Lock()
	backend := p.backend
	p.mu.Unlock()
	x.Status, x.ReplyHeader, x.Reply = 0, nil, nil
	req, err := http.NewRequest(x.Method, "http://"+loopback(backend)+x.URL.RequestURI(), bytes.NewReader(x.Body))
	if err != nil {
		return
	}
	req.Host, req.Header = p.host, x.Header.Clone()
	resp, err := p.transport.RoundTrip(req)
	if err != nil {
		return
	}
	defer resp.Body.Close()
	if x.Reply, err = io.ReadAll(resp.Body); err == nil {
		x.Status, x.ReplyHeader = resp.StatusCode, resp.Header
	}
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	x := &Exchange{Method: r.Method, URL: *r.URL, Header: r.Header, Body: body}
	p.mu.Lock()
	hook := p.hook
	p.mu.Unlock()
	if hook == nil {
		hook = p.Forward
	}
	hook(x)
	p.mu.Lock()
	p.seen = append(p.seen, *x)
	p.mu.Unlock()
	if x.Status == 0 {
		panic(http.ErrAbortHandler)
	}
	maps.Copy(w.Header(), x.ReplyHeader)
	w.Header().Del("Content-Length")
	w.WriteHeader(x.Status)
	_, _ = w.Write(x.Reply)
}
