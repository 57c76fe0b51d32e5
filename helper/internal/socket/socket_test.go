package socket

import (
	"errors"
	"io"
	"testing"

	"tacit/helper/internal/home"
)

func TestOneDaemonPerFolder(t *testing.T) {
	dir := home.Dir(t.TempDir())
	for range 2 { // the second time shows that closing frees the folder
		l, err := Listen(dir)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Listen(dir); !errors.Is(err, ErrInUse) {
			t.Errorf("a second daemon got %v", err)
		}
		go func() {
			if conn, err := l.Accept(); err == nil {
				_, _ = io.Copy(conn, conn) // until the client goes
				conn.Close()
			}
		}()
		conn, err := Dial(t.Context(), dir)
		if err != nil {
			t.Fatal(err)
		}
		echo := make([]byte, 5)
		if _, err = io.WriteString(conn, "hello"); err == nil {
			_, err = io.ReadFull(conn, echo)
		}
		if err != nil || string(echo) != "hello" {
			t.Errorf("got %q, %v", echo, err)
		}
		if _, err := Dial(t.Context(), home.Dir(t.TempDir())); err == nil {
			t.Error("another folder's client reached this daemon")
		}
		conn.Close()
		l.Close()
	}
}
