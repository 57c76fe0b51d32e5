package doctor

import (
	"context"
	"encoding/pem"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/daemon"
	"tacit/helper/internal/home"
	"tacit/protocol"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newDoctor has a folder, a port and a resolver of its own. free lets go of the port.
func newDoctor(t *testing.T) (d *Doctor, free func() error) {
	dir := home.Dir(filepath.Join(t.TempDir(), "home"))
	t.Setenv("TACIT_HOME", string(dir))
	for _, name := range []string{"DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"} {
		t.Setenv(name, "unix:path=/nonexistent")
	}
	t.Setenv("PATH", "")
	client, err := control.New()
	must(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { l.Close() })
	d = New(client, dir)
	d.firstPort = l.Addr().(*net.TCPAddr).AddrPort().Port()
	d.lookup = func(context.Context, string, string) ([]netip.Addr, error) { return nil, errors.New("no such host") }
	return d, l.Close
}

func want(t *testing.T, d *Doctor, check string, result Result, words string) {
	t.Helper()
	findings := d.Examine(t.Context())
	for _, f := range findings {
		if f.Check == check && f.Result == result && strings.Contains(f.Detail+f.Fix, words) && (f.Fix == "") == (result == OK) {
			return
		}
	}
	t.Errorf("want %s %s with %q in %+v", check, result, words, findings)
}

func TestDaemonAndPort(t *testing.T) {
	d, free := newDoctor(t)
	want(t, d, "daemon", Problem, "not running")
	if runtime.GOOS != "windows" || os.Getenv("WINEPREFIX") == "" { // Wine names no owner of a listening port
		want(t, d, "port", Problem, "another program of yours")
	}
	must(t, free())
	want(t, d, "port", OK, "is free")

	ctx, stop := context.WithCancel(t.Context())
	ready, ended := make(chan string), make(chan error)
	go func() {
		ended <- daemon.Run(ctx, daemon.Options{Dir: d.dir, Port: new(0), Ready: func(url string) { ready <- url }})
	}()
	url := <-ready
	want(t, d, "daemon", Warning, "no keychain")
	want(t, d, "port", Warning, "without --port")
	d.firstPort = netip.MustParseAddrPort("127.0.0.1" + url[strings.LastIndex(url, ":"):]).Port()
	want(t, d, "port", OK, "Browsers reach")
	stop()
	must(t, <-ended)
}

func TestName(t *testing.T) {
	d, _ := newDoctor(t)
	want(t, d, "name", OK, "need not")
	for address, result := range map[string]Result{"::1": OK, "192.0.2.1": Problem} {
		d.lookup = func(context.Context, string, string) ([]netip.Addr, error) {
			return []netip.Addr{netip.MustParseAddr(address)}, nil
		}
		want(t, d, "name", result, "resolves to")
	}
}

func TestDisplay(t *testing.T) {
	d, _ := newDoctor(t)
	t.Setenv("DISPLAY", ":77")
	want(t, d, "display", Warning, "not installed")
	must(t, d.dir.Create())
	must(t, os.WriteFile(d.dir.Settings(), []byte(`{"version": 1, "prompt": "window"}`), 0o600))
	want(t, d, "display", Problem, "--prompt auto")
}

func TestFilesAndKeyring(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it sets modes, and hides the session bus")
	}
	d, _ := newDoctor(t)
	want(t, d, "keyring", Warning, "does not answer")
	file := filepath.Join(d.dir.Keychains(), "mine")
	must(t, errors.Join(os.MkdirAll(d.dir.Keychains(), 0o700), os.WriteFile(file, nil, 0o600)))
	want(t, d, "files", OK, "")
	must(t, os.Chmod(file, 0o644))
	want(t, d, "files", Problem, "chmod -R go= '"+file+"'")
}

func TestIdP(t *testing.T) {
	d, _ := newDoctor(t)
	site := httptest.NewUnstartedServer(nil)
	d.IdP = "https://" + site.Listener.Addr().String()
	keys := protocol.GenerateKeys()
	idp, err := protocol.NewServer(protocol.Config{
		Origin: d.IdP, Proof: protocol.Opaque, Accounts: struct{ protocol.Accounts }{},
		Keys: func(context.Context) (*protocol.Keys, error) { return keys, nil },
	})
	must(t, err)
	site.Config.Handler = idp
	site.StartTLS()
	defer site.Close()
	want(t, d, "idp", Problem, "--ca")
	d.CA = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: site.Certificate().Raw}))
	want(t, d, "idp", OK, "answers as")
	want(t, d, "clock", OK, "agrees")

	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Date", time.Now().Add(time.Hour).UTC().Format(http.TimeFormat))
		http.NotFound(w, r)
	}))
	d.IdP = other.URL
	want(t, d, "idp", Problem, "but not as")
	want(t, d, "clock", Warning, "1h0m0s behind")
	other.Close()
	want(t, d, "idp", Problem, "cannot be reached")
	d.IdP = "login"
	want(t, d, "idp", Problem, "Give the address")
}
