package owner

import (
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOnlyAnOpenSocketHasAnOwner(t *testing.T) {
	for name, lookUp := range map[string]func(local, remote netip.AddrPort, state uint8) (User, error){"sock_diag": inSockDiag, "proc": inProc} {
		for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
			t.Run(name+" "+address, func(t *testing.T) {
				listener, err := net.Listen("tcp", address)
				if err != nil {
					t.Skip(err)
				}
				defer listener.Close()
				conn, err := net.Dial("tcp", listener.Addr().String())
				if err != nil {
					t.Fatal(err)
				}
				client, server := netip.MustParseAddrPort(conn.LocalAddr().String()), netip.MustParseAddrPort(listener.Addr().String())
				user, err := lookUp(client, server, established)
				for tries := 0; err != nil && name == "proc" && tries < 10; tries++ { // other tests' sockets come and go
					user, err = lookUp(client, server, established)
				}
				if err != nil || user != Self() {
					t.Errorf("the client is %q's (%v), want %q's", user, err, Self())
				}
				if user, err := lookUp(server, netip.AddrPortFrom(client.Addr(), 1), established); err == nil {
					t.Errorf("a listener passed for a client of %q", user)
				}
				conn.Close()
				if user, err := lookUp(client, server, established); err == nil {
					t.Errorf("a closed socket is %q's", user)
				}
			})
		}
	}
}

func FuzzProcTable(f *testing.F) {
	const local, remote = "0100007F:9C40", "0100007F:5258"
	f.Add("  sl  local_address rem_address   st\n   0: " + local + " " + remote + " 01 00000000:00000000 00:00000000 00000000  1000        0 4711 1\n")
	f.Add("   1: " + local + " " + remote + " 01 00000000:00000000 00:00000000")
	path := filepath.Join(f.TempDir(), "tcp")
	f.Fuzz(func(t *testing.T, table string) {
		if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
			t.Fatal(err)
		}
		user, err := search(path, local, remote, established)
		if (err == nil) != (user != "") || err == nil && !strings.Contains(table, local+" "+remote+" 01 ") {
			t.Errorf("got %q, %v", user, err)
		}
	})
}
