// Package outside fetches addresses that strangers choose, without letting them
// reach into the IdP's own machine or network.
package outside

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"syscall"
	"time"
)

const timeout = 10 * time.Second

// ErrUnreachable stands for every failure to get an answer. Telling them apart
// would let a stranger map which names exist on the inside.
var ErrUnreachable = errors.New("there was no answer; it must be reachable from the public internet, with a valid HTTPS certificate")

var errNotPublic = errors.New("the address is not public")

// special holds what IANA's registries set aside, beyond what package netip knows.
var special = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),
	netip.MustParsePrefix("100.64.0.0/10"), // carriers' and clouds' inner networks
	netip.MustParsePrefix("192.0.0.0/24"),
	netip.MustParsePrefix("192.0.2.0/24"),
	netip.MustParsePrefix("192.88.99.0/24"),
	netip.MustParsePrefix("198.18.0.0/15"),
	netip.MustParsePrefix("198.51.100.0/24"),
	netip.MustParsePrefix("203.0.113.0/24"),
	netip.MustParsePrefix("240.0.0.0/4"),
	netip.MustParsePrefix("2001::/23"), // with Teredo, which can carry any IPv4 address
	netip.MustParsePrefix("2001:db8::/32"),
	netip.MustParsePrefix("2002::/16"), // 6to4, likewise
}

var globalIPv6 = netip.MustParsePrefix("2000::/3")

func within(networks []netip.Prefix, a netip.Addr) bool {
	return slices.ContainsFunc(networks, func(p netip.Prefix) bool { return p.Contains(a) })
}

func public(a netip.Addr) bool {
	a = a.Unmap()
	return a.IsGlobalUnicast() && !a.IsPrivate() && !within(special, a) && (a.Is4() || globalIPv6.Contains(a))
}

// A Client is safe for concurrent use.
type Client struct{ http *http.Client }

// NewClient returns a Client that connects to public addresses, and to those in allowed.
func NewClient(allowed []netip.Prefix) Client {
	// Control sees the address that is really dialled, so no answer of the DNS can get round it.
	dialer := &net.Dialer{Control: func(_, address string, _ syscall.RawConn) error {
		to, err := netip.ParseAddrPort(address)
		if err != nil || !public(to.Addr()) && !within(allowed, to.Addr().Unmap()) {
			return errNotPublic
		}
		return nil
	}}
	return Client{&http.Client{
		Timeout:       timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		// It has no proxy, which would dial in its place.
		Transport: &http.Transport{
			DisableKeepAlives: true, DisableCompression: true, MaxResponseHeaderBytes: 32 << 10,
			DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
				// As in browsers. Only these names may use plain HTTP, so they must never leave the machine.
				if host, port, err := net.SplitHostPort(address); err == nil && strings.HasSuffix("."+host, ".localhost") {
					address = net.JoinHostPort("127.0.0.1", port)
				}
				return dialer.DialContext(ctx, network, address)
			},
		},
	}}
}

// Get returns a body of up to limit bytes. It follows no redirect. An error that
// is not ErrUnreachable can be shown to the stranger as it is.
func (c Client) Get(ctx context.Context, address string, limit int64) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, errors.Join(ErrUnreachable, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("it answered with HTTP %d; it must answer 200 itself, without a redirect", response.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, limit+1))
	if err != nil {
		return nil, errors.Join(ErrUnreachable, err)
	}
	if int64(len(body)) > limit {
		return nil, fmt.Errorf("it is larger than %d KiB", limit>>10)
	}
	return body, nil
}
