package owner

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"strconv"
)

// An xnuTable is macOS's list of TCP sockets, the one that netstat reads. It is
// parsed on every system, so that the tests need no Mac.
//
// Each record starts with its length and kind, and is padded to 8 bytes. After a
// header, a socket is an xinpcb_n, an xsocket_n, some others, and an xtcpcb_n.
type xnuTable []byte

const (
	xnuHeaderSize = 24

	xnuSocket = 0x01 // so_uid at 64
	xnuInpcb  = 0x10 // inp_fport at 16, inp_lport at 18, inp_vflag at 44, the addresses at 48 and 64
	xnuTcpcb  = 0x20 // t_state at 36

	xnuListening   = 1
	xnuEstablished = 4
)

// ofClient first looks for our own end of the connection. Apple does not promise
// the layout, and one that has changed must refuse everyone, not admit anyone.
func (t xnuTable) ofClient(client, server netip.AddrPort, self User) (User, error) {
	if user, err := t.find(server, client, xnuEstablished); err != nil || user != self {
		return "", errors.New("the system's list of sockets is not in the form that Tacit knows")
	}
	return t.find(client, server, xnuEstablished)
}

// find takes the zero remote address for any.
func (t xnuTable) find(local, remote netip.AddrPort, state uint32) (User, error) {
	var matches bool
	var user User
	for rest := t[min(xnuHeaderSize, len(t)):]; len(rest) >= 8; {
		size, kind := int(binary.LittleEndian.Uint32(rest)), binary.LittleEndian.Uint32(rest[4:])
		if size <= xnuHeaderSize || size > len(rest) { // the header is repeated at the end
			break
		}
		switch record := rest[:size]; {
		case kind == xnuInpcb:
			user = ""
			matches = size >= 80 && xnuAddress(record, 64, 18) == local && (!remote.IsValid() || xnuAddress(record, 48, 16) == remote)
		case kind == xnuSocket && size >= 68:
			user = User(strconv.FormatUint(uint64(binary.LittleEndian.Uint32(record[64:])), 10))
		case kind == xnuTcpcb && size >= 40:
			if matches && user != "" && binary.LittleEndian.Uint32(record[36:]) == state {
				return user, nil
			}
		}
		rest = rest[min((size+7)&^7, len(rest)):]
	}
	return "", errNoSocket
}

func xnuAddress(record []byte, addressAt, portAt int) netip.AddrPort {
	address := netip.AddrFrom16([16]byte(record[addressAt:]))
	if isIPv4 := record[44]&1 != 0; isIPv4 {
		address = netip.AddrFrom4([4]byte(record[addressAt+12:]))
	}
	return netip.AddrPortFrom(address, binary.BigEndian.Uint16(record[portAt:]))
}
