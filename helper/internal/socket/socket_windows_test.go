package socket

import (
	"crypto/rand"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"unsafe"

	"github.com/Microsoft/go-winio"
	"golang.org/x/sys/windows"

	"tacit/helper/internal/home"
	"tacit/helper/internal/owner"
)

func acceptOne(t *testing.T, l net.Listener) {
	t.Cleanup(func() { l.Close() })
	go func() {
		if conn, err := l.Accept(); err == nil {
			_, _ = io.Copy(io.Discard, conn) // until the client goes
			conn.Close()
		}
	}()
}

func TestPipeAdmitsOnlyItsUser(t *testing.T) {
	dir := home.Dir(t.TempDir())
	l, err := Listen(dir)
	if err != nil {
		t.Fatal(err)
	}
	acceptOne(t, l)
	conn, err := Dial(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	descriptor, err := windows.GetSecurityInfo(windows.Handle(conn.(interface{ Fd() uintptr }).Fd()), windows.SE_KERNEL_OBJECT, windows.DACL_SECURITY_INFORMATION)
	if err != nil {
		t.Fatal(err)
	}
	list, _, err := descriptor.DACL()
	var entry *windows.ACCESS_ALLOWED_ACE
	if err != nil || list == nil || list.AceCount != 1 || windows.GetAce(list, 0, &entry) != nil ||
		(*windows.SID)(unsafe.Pointer(&entry.SidStart)).String() != string(owner.Self()) {
		t.Errorf("the pipe's access list is %v", descriptor)
	}
}

func TestAnotherOwnersPipeIsRefused(t *testing.T) {
	dir := home.Dir(t.TempDir())
	name := rand.Text()
	if err := os.WriteFile(lockPath(dir), []byte(name), 0o600); err != nil {
		t.Fatal(err)
	}
	l, err := winio.ListenPipe(pipePrefix+name, &winio.PipeConfig{SecurityDescriptor: "O:BAD:(A;;GA;;;WD)"})
	if err != nil {
		t.Skipf("giving a pipe another owner needs an administrator: %v", err)
	}
	acceptOne(t, l)
	if _, err := Dial(t.Context(), dir); !errors.Is(err, errStale) {
		t.Errorf("a client got %v", err)
	}
	ours, err := Listen(dir)
	if err != nil {
		t.Fatalf("it keeps our daemon from starting: %v", err)
	}
	ours.Close()
}
