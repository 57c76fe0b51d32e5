package owner

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"strconv"
	"strings"
)

// TCP states as /proc/net/tcp writes them.
const (
	established = "01"
	listening   = "0A"
)

// Self is the user that this process runs as.
func Self() User { return User(strconv.Itoa(os.Geteuid())) }

// OfClient gives the owner of the socket at client that is connected to server.
// Only an established socket counts: the kernel shows a closed one as root's.
func OfClient(client, server netip.AddrPort) (User, error) {
	return find(client, server, established)
}

// OfListener gives the owner of the socket that listens at exactly that address.
func OfListener(address netip.AddrPort) (User, error) {
	return find(address, netip.AddrPortFrom(netip.IPv4Unspecified(), 0), listening)
}

func find(local, remote netip.AddrPort, state string) (User, error) {
	if local.Addr().Is4() {
		user, err := search("/proc/net/tcp", encode(local), encode(remote), state)
		if !errors.Is(err, errNoSocket) {
			return user, err
		}
	}
	// An IPv6 socket can be connected to an IPv4 address too.
	return search("/proc/net/tcp6", encode(mapped(local)), encode(mapped(remote)), state)
}

func mapped(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom16(a.Addr().As16()), a.Port())
}

// encode writes an address as the kernel does: 32-bit words in the machine's byte order.
func encode(a netip.AddrPort) string {
	var text strings.Builder
	for bytes := a.Addr().AsSlice(); len(bytes) > 0; bytes = bytes[4:] {
		fmt.Fprintf(&text, "%08X", binary.NativeEndian.Uint32(bytes))
	}
	return fmt.Sprintf("%s:%04X", text.String(), a.Port())
}

func search(table, local, remote, state string) (User, error) {
	f, err := os.Open(table)
	if errors.Is(err, fs.ErrNotExist) {
		return "", errNoSocket
	} else if err != nil {
		return "", err
	}
	defer f.Close()
	wanted := " " + local + " " + remote + " " + state + " "
	lines := bufio.NewScanner(f)
	for lines.Scan() {
		// After the state come: queues, timer, retransmits, uid, timeout, inode.
		if _, rest, found := strings.Cut(lines.Text(), wanted); found {
			if fields := strings.Fields(rest); len(fields) > 5 && fields[5] != "0" {
				return User(fields[3]), nil
			}
		}
	}
	if err := lines.Err(); err != nil {
		return "", err
	}
	return "", errNoSocket
}
