package rig

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"tacit/protocol"
)

// A Client is a scripted visitor, with cookies of its own, who does what no
// browser or helper would.
type Client struct {
	HTTP *http.Client
	t    testing.TB
}

// NewClient returns a Client that follows redirects.
func NewClient(t testing.TB) *Client {
	jar, err := cookiejar.New(nil)
	Check(t, err)
	transport := protocol.Transport(nil)
	t.Cleanup(transport.CloseIdleConnections)
	return &Client{&http.Client{Transport: transport, Jar: jar, Timeout: Patience}, t}
}

// Do sends a request with further headers, given as name and value in turn.
func (c *Client) Do(method, address, body string, headers ...string) (status int, reply string) {
	c.t.Helper()
	req, err := http.NewRequestWithContext(c.t.Context(), method, address, strings.NewReader(body))
	Check(c.t, err)
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := c.HTTP.Do(req)
	Check(c.t, err)
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	Check(c.t, err)
	return resp.StatusCode, string(data)
}

var helperLink = regexp.MustCompile(`href="([^"]*/login\?idp=[^"]*)"`)

// Begin opens a login by requesting address, and gives its helper link.
func (c *Client) Begin(method, address string) string {
	c.t.Helper()
	status, page := c.Do(method, address, "")
	m := helperLink.FindStringSubmatch(page)
	if m == nil {
		c.t.Fatalf("no helper link in %d %s", status, page)
	}
	return html.UnescapeString(m[1])
}

// Channel opens a channel for the login in a helper link.
func (c *Client) Channel(link string) (*protocol.Channel, error) {
	u, err := url.Parse(link)
	if err != nil {
		return nil, err
	}
	origin, login, err := protocol.ParseHelperLink(u.Query())
	if err != nil {
		return nil, err
	}
	return protocol.NewClient(c.HTTP.Transport).Open(c.t.Context(), origin, login)
}

// Prove passes the login in a helper link by password.
func (c *Client) Prove(link, user, password string) (*protocol.Grant, error) {
	ch, err := c.Channel(link)
	if err != nil {
		return nil, err
	}
	return ch.SignInWithPassword(c.t.Context(), protocol.Credentials{User: user, Password: password})
}

// HelperLink gives the link of the login that the IdP opened last.
func (idp *IdP) HelperLink() string {
	idp.t.Helper()
	var link string
	for _, x := range idp.Seen() {
		if m := helperLink.FindSubmatch(x.Reply); m != nil {
			link = html.UnescapeString(string(m[1]))
		}
	}
	if link == "" {
		idp.t.Fatal("the IdP has opened no login")
	}
	return link
}

// ShowPage makes x's answer a page, in place of the server's.
func (x *Exchange) ShowPage(page string) {
	x.Status, x.ReplyHeader, x.Reply = http.StatusOK, http.Header{"Content-Type": {"text/html"}}, []byte("<!doctype html>"+page)
}

// HoldBack runs start, which must lead a browser to path, and gives that request
// without letting the server have it. The browser gets a page that says "Held back".
func (p *Proxy) HoldBack(path string, start func() *Tab) Exchange {
	held := make(chan Exchange, 1)
	p.Intercept(func(x *Exchange) {
		if x.URL.Path != path {
			p.Forward(x)
			return
		}
		select {
		case held <- *x:
		default:
		}
		x.ShowPage("Held back")
	})
	defer p.Intercept(nil)
	start().Wait("Held back")
	return <-held
}
