package socket

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/Microsoft/go-winio"
	"golang.org/x/sys/windows"

	"tacit/helper/internal/home"
	"tacit/helper/internal/owner"
)

// All users' pipes share one namespace. So that nobody can take ours first, its
// name is random, and clients read it from the lock file.
const pipePrefix = `\\.\pipe\tacit-`

func lockPath(dir home.Dir) string { return filepath.Join(string(dir), "daemon.lock") }

// Listen takes the folder's lock, without waiting, and opens a named pipe that
// admits this user alone, and no other computer.
func Listen(dir home.Dir) (net.Listener, error) {
	name, err := windows.UTF16PtrFromString(lockPath(dir))
	if err != nil {
		return nil, err
	}
	// The lock is that no one else can open the file for writing.
	handle, err := windows.CreateFile(name, windows.GENERIC_WRITE, windows.FILE_SHARE_READ, nil, windows.CREATE_ALWAYS, windows.FILE_ATTRIBUTE_NORMAL, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, ErrInUse
	} else if err != nil {
		return nil, err
	}
	lock := os.NewFile(uintptr(handle), lockPath(dir))
	pipe, err := listenLocked(lock)
	if err != nil {
		lock.Close()
		return nil, err
	}
	return &listener{pipe, lock}, nil
}

func listenLocked(lock *os.File) (net.Listener, error) {
	name := rand.Text()
	pipe, err := winio.ListenPipe(pipePrefix+name, &winio.PipeConfig{
		SecurityDescriptor: fmt.Sprintf("O:%[1]sD:P(A;;GA;;;%[1]s)", owner.Self()),
		InputBufferSize:    64 << 10, OutputBufferSize: 64 << 10,
	})
	if err != nil {
		return nil, err
	}
	// winio holds the name with an instance that it never serves. Windows lets no
	// client connect to that one; Wine lets one, which had better be this.
	if idle, err := os.OpenFile(pipePrefix+name, os.O_RDWR, 0); err == nil {
		idle.Close()
	}
	if _, err := lock.WriteString(name); err != nil {
		pipe.Close()
		return nil, err
	}
	return pipe, nil
}

// errStale is no permission error, so that a client goes on to start a daemon.
var errStale = errors.New("the last daemon's pipe is gone, or is now another user's")

// Dial connects to the daemon. It refuses a pipe that another user serves,
// to whom the master password would otherwise go.
func Dial(ctx context.Context, dir home.Dir) (net.Conn, error) {
	name, err := os.ReadFile(lockPath(dir))
	if err != nil {
		return nil, err
	}
	// Someone else's pipe may stay busy for ever.
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	conn, err := winio.DialPipeContext(ctx, pipePrefix+string(name))
	if err != nil {
		return nil, errStale
	}
	if !isOurs(conn) {
		conn.Close()
		return nil, errStale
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
