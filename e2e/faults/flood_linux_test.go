package faults

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

var logins = flag.Int("logins", 1000, "how many logins a flood abandons")

// overflow is enough of a crowd's logins to fill the IdP's room for them.
const overflow = 10_000

// claiming is a transport whose requests seem to the IdP to come from address.
type claiming struct {
	address string
	http.RoundTripper
}

func (c claiming) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("X-Forwarded-For", c.address)
	return c.RoundTripper.RoundTrip(r)
}

func TestAbandonedLogins(t *testing.T) {
	inTurn(t)
	c := newCrowd(t)
	// The addresses are only claimed in a header. They are those set aside for benchmarks and examples.
	flood := func(name string, from func(n int) string) {
		check := c.watch()
		for n := 0; n < *logins; n += wave {
			finish := c.begin()
			c.abandon(c.everyWay(), n, from)
			finish()
		}
		check(fmt.Sprintf("%d logins from %s", *logins, name))
	}

	// One address pushes out its own logins, and not even that of someone who takes their time.
	const address = "198.18.0.1"
	unhurried, browser := c.begin(), rig.NewClient(t)
	for range 100 { // which use up its share
		rig.Check(t, c.visit(c.largest[0], address))
	}
	browser.HTTP.Transport = claiming{address, browser.HTTP.Transport}
	early := browser.Begin(http.MethodGet, c.idp.URL+"/account")
	flood("one address", func(int) string { return address })
	unhurried()
	if _, err := browser.Channel(early); *logins >= overflow && !errors.Is(err, protocol.ErrLoginGone) {
		t.Errorf("an early login of the flood gave %v; it should have given way", err)
	}

	flood("as many networks", func(n int) string { return fmt.Sprintf("3fff:%x:%x::1", n>>16, n&0xffff) })
	wantPassword(t, c.idp, c.alice)
}

func TestSlowConnections(t *testing.T) {
	t.Parallel()
	c := newCrowd(t)
	check := c.watch()
	padding := strings.Repeat("x", 32<<10)
	beginnings := []string{
		"",
		"GET /account HTTP/1.1\r\nHost: idp\r\nX-Padding: " + padding,
		"POST " + protocol.HelloPath + " HTTP/1.1\r\nHost: idp\r\nContent-Length: 60000\r\n\r\n" + padding,
		"POST /saml/sso HTTP/1.1\r\nHost: idp\r\nContent-Type: " + formType + "\r\nContent-Length: 200000\r\n\r\n" + padding,
	}
	const connections = 1000
	ended := make(chan error, connections)
	for i := range connections {
		conn, err := net.Dial("tcp", direct(c.idp))
		rig.Check(t, err)
		t.Cleanup(func() { conn.Close() })
		go func() { ended <- dawdle(conn, beginnings[i%len(beginnings)]) }()
	}
	c.begin()()
	check(fmt.Sprint(connections-len(ended), " slow connections"))
	for range connections {
		rig.Check(t, <-ended)
	}
}

// dawdle goes on with a request, a byte now and then, until the server hangs up.
func dawdle(conn net.Conn, beginning string) error {
	const pause = 4 * time.Second
	next := beginning
	for range rig.Patience / pause {
		_, _ = io.WriteString(conn, next) // reading tells whether the server is still there
		if err := conn.SetReadDeadline(time.Now().Add(pause)); err != nil {
			return err
		}
		if _, err := io.Copy(io.Discard, conn); !errors.Is(err, os.ErrDeadlineExceeded) {
			return nil
		}
		next = strings.Repeat("x", min(1, len(beginning)))
	}
	return fmt.Errorf("the IdP still waits for the rest of %.30q", beginning)
}
