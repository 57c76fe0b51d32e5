package owner

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Values of MIB_TCP_STATE.
const (
	listening   = 2
	established = 5
)

var getExtendedTCPTable = windows.NewLazySystemDLL("iphlpapi.dll").NewProc("GetExtendedTcpTable")

// A layout gives the size and offsets of a MIB_TCPROW_OWNER_MODULE or a MIB_TCP6ROW_OWNER_MODULE.
type layout struct{ family, size, addressSize, state, local, localPort, remote, remotePort, pid, created int }

var (
	rows4 = layout{family: windows.AF_INET, size: 160, addressSize: 4, state: 0, local: 4, localPort: 8, remote: 12, remotePort: 16, pid: 20, created: 24}
	rows6 = layout{family: windows.AF_INET6, size: 192, addressSize: 16, local: 0, localPort: 20, remote: 24, remotePort: 44, state: 48, pid: 52, created: 56}
)

// OfClient gives the owner of the socket at client that is connected to server.
func OfClient(client, server netip.AddrPort) (User, error) {
	return find(client, server, established)
}

// OfListener gives the owner of the socket that listens at exactly that address.
func OfListener(address netip.AddrPort) (User, error) {
	return find(address, netip.AddrPort{}, listening)
}

// find takes the zero remote address for any.
func find(local, remote netip.AddrPort, state uint32) (User, error) {
	l := rows6
	if local.Addr().Is4() {
		l = rows4
	}
	rows, err := l.read()
	if err != nil {
		return "", err
	}
	for ; len(rows) >= l.size; rows = rows[l.size:] {
		if binary.LittleEndian.Uint32(rows[l.state:]) == state && l.address(rows, l.local, l.localPort) == local &&
			(!remote.IsValid() || l.address(rows, l.remote, l.remotePort) == remote) {
			return ofProcess(binary.LittleEndian.Uint32(rows[l.pid:]), binary.LittleEndian.Uint64(rows[l.created:]))
		}
	}
	return "", errNoSocket
}

func (l layout) address(row []byte, addressAt, portAt int) netip.AddrPort {
	address, _ := netip.AddrFromSlice(row[addressAt:][:l.addressSize])
	return netip.AddrPortFrom(address.Unmap(), binary.BigEndian.Uint16(row[portAt:]))
}

func (l layout) read() ([]byte, error) {
	const ownerModuleAll, firstRow = 8, 8
	for size := uint32(32 << 10); ; size += 8 << 10 { // the table can grow between two calls
		table := make([]byte, size)
		result, _, _ := getExtendedTCPTable.Call(uintptr(unsafe.Pointer(&table[0])), uintptr(unsafe.Pointer(&size)), 0, uintptr(l.family), ownerModuleAll, 0)
		if result == 0 {
			return table[firstRow:min(len(table), firstRow+l.size*int(binary.LittleEndian.Uint32(table)))], nil
		}
		if err := windows.Errno(result); !errors.Is(err, windows.ERROR_INSUFFICIENT_BUFFER) {
			return nil, err
		}
	}
}
