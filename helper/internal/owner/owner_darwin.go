package owner

import (
	"net/netip"

	"golang.org/x/sys/unix"
)

const tcpTable = "net.inet.tcp.pcblist_n"

// OfClient gives the owner of the socket at client that is connected to server.
func OfClient(client, server netip.AddrPort) (User, error) {
	table, err := unix.SysctlRaw(tcpTable)
	if err != nil {
		return "", err
	}
	return xnuTable(table).ofClient(client, server, Self())
}

// OfListener gives the owner of the socket that listens at exactly that address.
func OfListener(address netip.AddrPort) (User, error) {
	table, err := unix.SysctlRaw(tcpTable)
	if err != nil {
		return "", err
	}
	return xnuTable(table).find(address, netip.AddrPort{}, xnuListening)
}
