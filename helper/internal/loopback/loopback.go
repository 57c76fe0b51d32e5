// Package loopback opens the port on which browsers reach the daemon.
package loopback

import (
	"errors"
	"fmt"
	"net"
	"net/netip"

	"tacit/helper/internal/owner"
)

// FirstPort is where IdPs send browsers. Other users' daemons take the ports after it.
const FirstPort = 21080

const rangeSize = 20

var (
	v4 = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	v6 = netip.IPv6Loopback()
)

// A Port is one port number, held on both loopback addresses.
type Port struct {
	Number    int
	Listeners []net.Listener
}

// Listen opens a port, or any free one for 0. It needs both addresses: a
// browser may try either, and must not find another program on one of them.
func Listen(number int) (port Port, err error) {
	for range 10 { // a port that is free on one address may be taken on the other
		if port, err = listenBoth(number); err == nil || number != 0 {
			break
		}
	}
	if err != nil {
		return Port{}, fmt.Errorf("cannot use port %d: %w; stop the program that has it, or choose another with --port", number, errors.Unwrap(err))
	}
	return port, nil
}

func listenBoth(number int) (Port, error) {
	first, err := listen(v4, number)
	if err != nil {
		return Port{}, err
	}
	port := Port{first.Addr().(*net.TCPAddr).Port, []net.Listener{first}}
	second, err := listen(v6, port.Number)
	if err == nil {
		port.Listeners = append(port.Listeners, second)
	} else if hasIPv6() {
		first.Close()
		return Port{}, err
	}
	return port, nil
}

func listen(addr netip.Addr, port int) (net.Listener, error) {
	return net.ListenTCP("tcp", &net.TCPAddr{IP: addr.AsSlice(), Port: port})
}

func hasIPv6() bool {
	probe, err := listen(v6, 0)
	if err == nil {
		probe.Close()
	}
	return err == nil
}

// A Range is the 20 ports, named by the first, that the users of one computer share.
type Range int

// Listen opens the first free port.
func (r Range) Listen() (Port, error) {
	for number := int(r); number < int(r)+rangeSize; number++ {
		if port, err := Listen(number); err == nil {
			return port, nil
		}
	}
	return Port{}, fmt.Errorf("ports %d to %d are all taken; stop a program that has one, or choose another with --port", r, r+rangeSize-1)
}

// Of finds the address at which a user listens.
func (r Range) Of(user owner.User) (netip.AddrPort, bool) {
	for number := int(r); number < int(r)+rangeSize; number++ {
		address := netip.AddrPortFrom(v4, uint16(number))
		if holder, err := owner.OfListener(address); err == nil && holder == user {
			return address, true
		}
	}
	return netip.AddrPort{}, false
}
