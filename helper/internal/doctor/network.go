package doctor

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"strings"

	"tacit/helper/internal/owner"
	"tacit/protocol"
)

// port asks the system about the first port, and sends nothing to whoever else may hold it.
func (d *Doctor) port(ctx context.Context) Finding {
	if d.status.Running {
		if err := get(ctx, d.status.URL); err != nil {
			return problem("The daemon does not serve "+d.status.URL+": "+err.Error(), "Allow connections to this computer itself in your firewall or security software.")
		}
		if strings.HasSuffix(d.status.URL, fmt.Sprint(":", d.firstPort)) {
			return ok("Browsers reach the daemon at " + d.status.URL + ".")
		}
	}
	first := fmt.Sprint("Port ", d.firstPort, ", to which identity providers send browsers,")
	switch holder, held := d.holder(); {
	case held && holder == owner.Self():
		return problem(first+" is held by another program of yours.", "End that program, which may be a Tacit with another TACIT_HOME. The daemon then takes the port by itself.")
	case held:
		return warning(first+" is held by another user.", "If it is their Tacit, it sends your browser on to yours and all is well. Otherwise ask them to free the port.")
	case d.status.Running:
		return warning(first+" is free, but the daemon is at "+d.status.URL+".", "Unless your identity provider uses that address, run `tacit stop` and start the daemon without --port.")
	}
	return ok(first + " is free.")
}

func (d *Doctor) holder() (user owner.User, held bool) {
	for _, host := range []string{"127.0.0.1", "::1", "0.0.0.0", "::"} {
		if user, err := owner.OfListener(netip.AddrPortFrom(netip.MustParseAddr(host), d.firstPort)); err == nil {
			return user, true
		}
	}
	return "", false
}

func get(ctx context.Context, url string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	transport := protocol.Transport(nil)
	defer transport.CloseIdleConnections()
	response, err := transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("it answers %s", response.Status)
	}
	return nil
}

func (d *Doctor) name(ctx context.Context) Finding {
	addresses, err := d.lookup(ctx, "ip", "tacit.localhost")
	if err != nil {
		return ok("The system does not resolve tacit.localhost, and need not: browsers do, or are sent to 127.0.0.1.")
	}
	for _, address := range addresses {
		if !address.IsLoopback() {
			return problem("tacit.localhost resolves to "+address.Unmap().String()+", which is not this computer.",
				"Remove the name from your hosts file, or tell whoever runs your DNS server.")
		}
	}
	return ok("tacit.localhost resolves to this computer.")
}
