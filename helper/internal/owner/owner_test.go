package owner

import (
	"net"
	"os"
	"runtime"
	"testing"
)

var onWine = runtime.GOOS == "windows" && os.Getenv("WINEPREFIX") != ""

func TestOwnSockets(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(address, func(t *testing.T) {
			l, err := net.Listen("tcp", address)
			if err != nil {
				t.Skip(err)
			}
			defer l.Close()
			if onWine && address[0] == '[' {
				t.Skip("Wine names no process for an IPv6 socket")
			}
			conn, err := net.Dial("tcp", l.Addr().String())
			if err != nil {
				t.Fatal(err)
			}
			if _, err := conn.Write([]byte("GET")); err != nil {
				t.Fatal(err)
			}
			client, server := conn.LocalAddr().(*net.TCPAddr).AddrPort(), l.Addr().(*net.TCPAddr).AddrPort()
			if user, err := OfClient(client, server); err != nil || user != Self() {
				t.Errorf("the client is %q, %v; want %q", user, err, Self())
			}
			if user, err := OfListener(server); (err != nil || user != Self()) && !onWine { // nor for a listener
				t.Errorf("the listener is %q, %v; want %q", user, err, Self())
			}
			if user, err := OfListener(client); err == nil {
				t.Errorf("a client was taken for %q's listener", user)
			}
			conn.Close()
			if user, err := OfClient(client, server); err == nil {
				t.Errorf("a closed socket is %q's", user)
			}
		})
	}
}
