package owner

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"
)

// xnuEntry lays a socket out by the kernel's headers. It is no capture from a Mac.
func xnuEntry(local, remote netip.AddrPort, uid, state uint32) []byte {
	record := func(size, kind uint32) []byte {
		b := make([]byte, (size+7)&^7)
		binary.LittleEndian.PutUint32(b, size)
		binary.LittleEndian.PutUint32(b[4:], kind)
		return b
	}
	inpcb, socket, tcpcb := record(104, xnuInpcb), record(104, xnuSocket), record(204, xnuTcpcb)
	binary.BigEndian.PutUint16(inpcb[16:], remote.Port())
	binary.BigEndian.PutUint16(inpcb[18:], local.Port())
	if inpcb[44] = 2; local.Addr().Is4() {
		inpcb[44] = 1
	}
	copy(inpcb[64-remote.Addr().BitLen()/8:], remote.Addr().AsSlice())
	copy(inpcb[80-local.Addr().BitLen()/8:], local.Addr().AsSlice())
	binary.LittleEndian.PutUint32(socket[64:], uid)
	binary.LittleEndian.PutUint32(tcpcb[36:], state)
	return slices.Concat(inpcb, socket, record(32, 2), record(32, 4), record(136, 8), tcpcb)
}

func xnuList(entries ...[]byte) xnuTable {
	header := append([]byte{xnuHeaderSize}, make([]byte, xnuHeaderSize-1)...)
	return slices.Concat(header, slices.Concat(entries...), header)
}

func TestXNUTable(t *testing.T) {
	for _, host := range []string{"127.0.0.1", "[::1]"} {
		client, server := netip.MustParseAddrPort(host+":50000"), netip.MustParseAddrPort(host+":21080")
		listener := xnuEntry(server, netip.AddrPort{}, 501, xnuListening)
		ours, theirs := xnuEntry(server, client, 501, xnuEstablished), xnuEntry(client, server, 502, xnuEstablished)
		for name, c := range map[string]struct {
			table xnuTable
			want  User
		}{
			"another user":           {xnuList(listener, ours, theirs), "502"},
			"a closed client":        {xnuList(ours, xnuEntry(client, server, 501, 10)), ""},
			"a client of another":    {xnuList(ours, xnuEntry(client, netip.AddrPortFrom(server.Addr(), 80), 501, xnuEstablished)), ""},
			"our own end is missing": {xnuList(theirs), ""},
			"our own end is misread": {xnuList(xnuEntry(server, client, 0, xnuEstablished), theirs), ""},
			"cut short":              {xnuList(ours, theirs)[:len(ours)+200], ""},
		} {
			if got, err := c.table.ofClient(client, server, "501"); got != c.want || (err == nil) != (c.want != "") {
				t.Errorf("%s, %s: got %q, %v", host, name, got, err)
			}
		}
		if got, err := xnuList(theirs, listener).find(server, netip.AddrPort{}, xnuListening); got != "501" {
			t.Errorf("%s: the listener is %q, %v", host, got, err)
		}
	}
}

func FuzzXNUTable(f *testing.F) {
	client, server := netip.MustParseAddrPort("127.0.0.1:50000"), netip.MustParseAddrPort("127.0.0.1:21080")
	f.Add([]byte(xnuList(xnuEntry(server, client, 501, xnuEstablished), xnuEntry(client, server, 501, xnuEstablished))))
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, table []byte) {
		if user, err := xnuTable(table).ofClient(client, server, "501"); (user == "") == (err == nil) {
			t.Errorf("got %q, %v", user, err)
		}
	})
}
