//go:build unix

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
	"syscall"

	"tacit/helper/internal/filelock"
	"tacit/helper/internal/home"
)

// maxPath is below every system's limit on a socket's path.
const maxPath = 100

// path is in the user's folder, unless that is too deep for a socket.
func path(dir home.Dir) string {
	if p := filepath.Join(string(dir), "control.sock"); len(p) <= maxPath {
		return p
	}
	sum := sha256.Sum256([]byte(dir))
	return fmt.Sprintf("/tmp/tacit-%d/%x.sock", os.Geteuid(), sum[:12])
}

// Listen takes the folder's lock, without waiting, and opens the socket.
func Listen(dir home.Dir) (net.Listener, error) {
	lock, err := os.OpenFile(lockPath(dir), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	inner, err := listenLocked(lock, path(dir))
	if err != nil {
		lock.Close()
		return nil, err
	}
	_, _ = fmt.Fprint(lock, os.Getpid()) // a full disk must not keep anyone from their passwords
	return &listener{inner, lock}, nil
}

func listenLocked(lock *os.File, path string) (*net.UnixListener, error) {
	if held, err := filelock.Try(lock); err != nil {
		return nil, err
	} else if !held {
		return nil, ErrInUse
	}
	if err := lock.Truncate(0); err != nil {
		return nil, err
	}
	if err := ownFolder(filepath.Dir(path)); err != nil {
		return nil, err
	}
	// With the lock held, a socket that is there was left by a crash.
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	l, err := net.ListenUnix("unix", &net.UnixAddr{Name: path, Net: "unix"})
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, 0o600); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func ownFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	if int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() {
		return fmt.Errorf("%s belongs to another user; set TACIT_HOME to a short path of your own", dir)
	}
	return nil
}

type listener struct {
	*net.UnixListener
	lock *os.File
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		conn, err := l.AcceptUnix()
		if err != nil {
			return nil, err
		}
		if isOurs(conn) {
			return conn, nil
		}
		conn.Close()
	}
}

func (l *listener) Close() error {
	defer l.lock.Close()
	_ = l.lock.Truncate(0) // a client finds the lock free in any case
	return l.UnixListener.Close()
}

// Dial connects to the daemon. It refuses a socket that another user serves,
// to whom the master password would otherwise go.
func Dial(ctx context.Context, dir home.Dir) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", path(dir))
	if errors.Is(err, fs.ErrNotExist) {
		if pid := servingProcess(dir); pid != 0 {
			// It may have started just now.
			if conn, err = new(net.Dialer).DialContext(ctx, "unix", path(dir)); err != nil && servingProcess(dir) == pid {
				err = lost(pid)
			}
		}
	}
	if err != nil {
		return nil, err
	}
	if !isOurs(conn.(*net.UnixConn)) {
		conn.Close()
		return nil, fmt.Errorf("%s is served by another user: %w", path(dir), fs.ErrPermission)
	}
	return conn, nil
}

func isOurs(conn *net.UnixConn) bool {
	raw, err := conn.SyscallConn()
	if err != nil {
		return false
	}
	ours := false
	err = raw.Control(func(fd uintptr) {
		uid, err := peerUID(int(fd))
		ours = err == nil && int(uid) == os.Geteuid()
	})
	return err == nil && ours
}
