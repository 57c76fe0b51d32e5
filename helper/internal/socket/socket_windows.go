package socket

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"

	"github.com/Microsoft/go-winio"
	"golang.org/x/sys/windows"

	"tacit/helper/internal/home"
	"tacit/helper/internal/owner"
)

// path names the pipe. All users' pipes share one namespace, and paths ignore case.
func path(dir home.Dir) string {
	sum := sha256.Sum256([]byte(string(owner.Self()) + "\x00" + strings.ToLower(string(dir))))
	return fmt.Sprintf(`\\.\pipe\tacit-%x`, sum[:16])
}

// Listen takes the folder's lock, without waiting, and opens a named pipe that
// admits this user alone, and no other computer.
func Listen(dir home.Dir) (net.Listener, error) {
	name, err := windows.UTF16PtrFromString(filepath.Join(string(dir), "daemon.lock"))
	if err != nil {
		return nil, err
	}
	// A file that is open without sharing is the lock.
	lock, err := windows.CreateFile(name, windows.GENERIC_WRITE, 0, nil, windows.OPEN_ALWAYS, windows.FILE_ATTRIBUTE_NORMAL, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, ErrInUse
	} else if err != nil {
		return nil, err
	}
	// This fails if the name is taken, so it never joins another's pipe.
	inner, err := winio.ListenPipe(path(dir), &winio.PipeConfig{
		SecurityDescriptor: fmt.Sprintf("O:%[1]sD:P(A;;GA;;;%[1]s)", owner.Self()),
		InputBufferSize:    64 << 10, OutputBufferSize: 64 << 10,
	})
	if err != nil {
		return nil, errors.Join(err, windows.CloseHandle(lock))
	}
	// winio holds the name with an instance that it never serves. Windows lets no
	// client connect to that one; Wine lets one, which had better be this.
	if idle, err := os.OpenFile(path(dir), os.O_RDWR, 0); err == nil {
		idle.Close()
	}
	return &listener{inner, os.NewFile(uintptr(lock), "daemon.lock")}, nil
}

// Dial connects to the daemon. It refuses a pipe that another user serves,
// to whom the master password would otherwise go.
func Dial(ctx context.Context, dir home.Dir) (net.Conn, error) {
	conn, err := winio.DialPipeContext(ctx, path(dir))
	if err != nil {
		return nil, err
	}
	if !isOurs(conn) {
		conn.Close()
		return nil, fmt.Errorf("%s is served by another user: %w", path(dir), fs.ErrPermission)
	}
	return conn, nil
}

// isOurs goes by the pipe's owner, whom only an administrator can misstate.
func isOurs(conn net.Conn) bool {
	pipe, ok := conn.(interface{ Fd() uintptr })
	if !ok {
		return false
	}
	descriptor, err := windows.GetSecurityInfo(windows.Handle(pipe.Fd()), windows.SE_KERNEL_OBJECT, windows.OWNER_SECURITY_INFORMATION)
	if err != nil {
		return false
	}
	sid, _, err := descriptor.Owner()
	return err == nil && sid != nil && owner.User(sid.String()) == owner.Self()
}

type listener struct {
	net.Listener
	lock *os.File
}

func (l *listener) Close() error {
	defer l.lock.Close()
	return l.Listener.Close()
}
