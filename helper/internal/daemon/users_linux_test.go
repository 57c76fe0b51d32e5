package daemon

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"tacit/helper/control"
	"tacit/helper/internal/home"
	"tacit/helper/internal/loopback"
	"tacit/helper/internal/socket"
)

const otherUID = 54321

// asOtherUser runs f on a thread that belongs to another user, so that its sockets do too.
func asOtherUser(t *testing.T, f func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		become := func(uid uintptr) {
			if _, _, errno := syscall.RawSyscall(syscall.SYS_SETRESUID, ^uintptr(0), uid, ^uintptr(0)); errno != 0 {
				t.Error(errno)
			}
		}
		become(otherUID)
		defer become(0)
		f()
	}()
	<-done
}

func needRoot(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("acting as another OS user needs root")
	}
}

func TestNoSocketIsMadeInAnotherUsersFolder(t *testing.T) {
	needRoot(t)
	dir, err := os.MkdirTemp("", "") // the test's own is too long a path for a socket
	must(t, err)
	defer os.RemoveAll(dir)
	must(t, os.Chown(dir, otherUID, -1))
	if _, err := socket.Listen(home.Dir(dir)); err == nil || !strings.Contains(err.Error(), "belongs to another user") {
		t.Errorf("got %v", err)
	}
}

func TestAnotherUsersBrowserIsOnlySentOn(t *testing.T) {
	needRoot(t)
	var theirs loopback.Port
	var err error
	asOtherUser(t, func() { theirs, err = loopback.Listen(0) })
	must(t, err)
	h := startWith(t, Options{Port: new(0), Ports: loopback.Range(theirs.Number - 3), Prompt: control.PromptBrowser})

	for _, host := range []string{"127.0.0.1", "::1"}[:len(theirs.Listeners)] {
		h.browser = newBrowser(&http.Transport{DialContext: func(_ context.Context, _, address string) (conn net.Conn, err error) {
			_, port, _ := net.SplitHostPort(address)
			asOtherUser(t, func() { conn, err = net.Dial("tcp", net.JoinHostPort(host, port)) })
			return conn, err
		}})
		path := loginPath(strangerOrigin, "id")
		if got, want := h.openLink(path).page.header.Get("Location"), fmt.Sprintf("http://127.0.0.1:%d%s", theirs.Number, path); got != want {
			t.Errorf("from %s: sent to %q, want %q", host, got, want)
		}
		if page := h.request(http.MethodGet, "/", nil); page.status != http.StatusForbidden {
			t.Errorf("from %s: the home page gave %d", host, page.status)
		}
	}
	closeAll(theirs)
	if page := h.openLink(loginPath(strangerOrigin, "id")).page; page.status != http.StatusForbidden || !strings.Contains(page.body, "another user") {
		t.Errorf("without a daemon of their own they got %d %q", page.status, page.body)
	}
	if len(h.pending()) != 0 {
		t.Error("another user made a prompt")
	}
}

func TestAnotherUserGetsNothingFromTheControlSocket(t *testing.T) {
	needRoot(t)
	h := start(t, control.PromptBrowser)
	path := filepath.Join(string(h.dir), "control.sock")
	if info, err := os.Stat(path); err != nil {
		t.Skip("the temporary folder is too deep to hold the socket")
	} else if info.Mode().Perm() != 0o600 {
		t.Errorf("the socket's mode is %v", info.Mode())
	}
	// Even with the permissions opened up, the peer's credentials decide.
	for _, p := range []string{path, string(h.dir), filepath.Dir(string(h.dir))} {
		must(t, os.Chmod(p, 0o777))
	}
	var conn net.Conn
	var err error
	asOtherUser(t, func() { conn, err = net.Dial("unix", path) })
	must(t, err)
	defer conn.Close()
	fmt.Fprint(conn, "POST /v1/status HTTP/1.0\r\nContent-Length: 2\r\n\r\n{}")
	if reply, _ := io.ReadAll(conn); len(reply) > 0 {
		t.Errorf("another user was answered: %s", reply)
	}

	asOtherUser(t, func() { _, err = socket.Dial(t.Context(), h.dir) })
	if err == nil || !strings.Contains(err.Error(), "another user") {
		t.Errorf("a client accepted another user's daemon: %v", err)
	}
}
