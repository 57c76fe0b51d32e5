package owner

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"strings"
)

// inProc reads the kernel's tables as text. That takes milliseconds, and can
// miss a socket while others come and go.
func inProc(local, remote netip.AddrPort, state uint8) (User, error) {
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

func search(table, local, remote string, state uint8) (User, error) {
	f, err := os.Open(table)
	if errors.Is(err, fs.ErrNotExist) {
		return "", errNoSocket
	} else if err != nil {
		return "", err
	}
	defer f.Close()
	wanted := fmt.Sprintf(" %s %s %02X ", local, remote, state)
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
