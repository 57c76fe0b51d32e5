package lockwatch

import (
	"context"
	"errors"
	"io"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"tacit/helper/internal/dbustest"
)

func start(t *testing.T, lock func()) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		Watch(ctx, lock)
	}()
	stop = func() {
		cancel()
		receive(t, done)
	}
	t.Cleanup(stop)
	return stop
}

func receive[T any](t *testing.T, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(time.Minute):
		t.Fatal("nothing happened")
	}
	return value
}

func succeed(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// An inhibitor is a pipe, as in logind: reading ends when every copy of the other end is closed.
type inhibitor struct {
	holder     dbus.Sender
	read, sent *os.File
}

// held needs the watcher to have its copy already.
func (i inhibitor) held(patience time.Duration) bool {
	i.sent.Close()
	_ = i.read.SetReadDeadline(time.Now().Add(patience))
	_, err := i.read.Read(make([]byte, 1))
	return !errors.Is(err, io.EOF)
}

const ours, theirs = logindPath + "/session/_31", logindPath + "/session/_32"

func startLogind(t *testing.T) (*dbus.Conn, <-chan inhibitor) {
	dbustest.Absent(t, dbustest.Session)
	dbustest.Start(t, dbustest.System)
	conn, inhibitors := dbustest.Connect(t, dbustest.System, logindName), make(chan inhibitor, 10)
	succeed(t, conn.ExportMethodTable(map[string]any{
		"Inhibit": func(holder dbus.Sender, what, _, _, mode string) (dbus.UnixFD, *dbus.Error) {
			r, w, err := os.Pipe()
			if err != nil || what != "sleep" || mode != "delay" {
				t.Errorf("Inhibit(%s, %s): %v", what, mode, err)
			}
			fd := dbus.UnixFD(w.Fd())
			inhibitors <- inhibitor{holder, r, w}
			return fd, nil
		},
	}, logindPath, managerType))
	for path, uid := range map[dbus.ObjectPath]int{ours: os.Getuid(), theirs: os.Getuid() + 1} {
		succeed(t, conn.ExportMethodTable(map[string]any{
			"Get": func(_, _ string) (dbus.Variant, *dbus.Error) {
				return dbus.MakeVariant(struct {
					ID   uint32
					Path dbus.ObjectPath
				}{uint32(uid), "/user"}), nil
			},
		}, path, propertyType))
	}
	return conn, inhibitors
}

func TestSleepWaitsForTheLock(t *testing.T) {
	logind, inhibitors := startLogind(t)
	locking, finish := make(chan bool, 1), make(chan bool)
	start(t, func() {
		locking <- true
		select {
		case <-finish:
		case <-t.Context().Done():
		}
	})
	for range 2 {
		i := receive(t, inhibitors)
		succeed(t, logind.Emit(logindPath, managerType+".PrepareForSleep", true))
		receive(t, locking)
		if !i.held(50 * time.Millisecond) {
			t.Fatal("sleep was let go before the keychain was locked")
		}
		finish <- true
		if i.held(time.Minute) {
			t.Fatal("sleep is still delayed")
		}
		succeed(t, logind.Emit(logindPath, managerType+".PrepareForSleep", false))
	}
}

func TestSessionLock(t *testing.T) {
	logind, inhibitors := startLogind(t)
	var locks atomic.Int32
	start(t, func() { locks.Add(1) })
	watcher := receive(t, inhibitors).holder
	hint := func(session dbus.ObjectPath, name string, value bool) error {
		return logind.Emit(session, propertyType+".PropertiesChanged", sessionType, map[string]dbus.Variant{name: dbus.MakeVariant(value)}, []string{})
	}
	wantLocks := func(want int32, errs ...error) {
		t.Helper()
		// Signals are handled in order, so a new inhibitor shows that those before it were.
		succeed(t, append(errs, logind.Emit(logindPath, managerType+".PrepareForSleep", false))...)
		receive(t, inhibitors)
		if got := locks.Swap(0); got != want {
			t.Fatalf("locked %d times, want %d", got, want)
		}
	}
	wantLocks(1, logind.Emit(ours, sessionType+".Lock"))
	wantLocks(1, hint(ours, "LockedHint", true))
	wantLocks(0, hint(ours, "LockedHint", false), hint(ours, "Active", true), logind.Emit(ours, sessionType+".Unlock"))
	wantLocks(0, hint(theirs, "LockedHint", true), logind.Emit(theirs, sessionType+".Lock"))

	stranger := dbustest.Connect(t, dbustest.System)
	stranger.Send(&dbus.Message{Type: dbus.TypeSignal, Headers: map[dbus.HeaderField]dbus.Variant{
		dbus.FieldDestination: dbus.MakeVariant(string(watcher)), dbus.FieldPath: dbus.MakeVariant(dbus.ObjectPath(ours)),
		dbus.FieldInterface: dbus.MakeVariant(sessionType), dbus.FieldMember: dbus.MakeVariant("Lock"),
	}}, nil)
	wantLocks(0, stranger.BusObject().Call("org.freedesktop.DBus.GetId", 0).Err)
}

func TestScreenSavers(t *testing.T) {
	dbustest.Absent(t, dbustest.System)
	dbustest.Start(t, dbustest.Session)
	saver := dbustest.Connect(t, dbustest.Session)
	for _, name := range screenSavers {
		var locked atomic.Bool
		stop := start(t, func() { locked.Store(true) })
		emit := func(active bool) {
			succeed(t, saver.Emit("/ScreenSaver", name+".ActiveChanged", active))
			time.Sleep(10 * time.Millisecond)
		}
		for range 5 {
			emit(false)
		}
		if locked.Load() {
			t.Fatal(name, " locked the keychain by ending")
		}
		// Repeated, as nothing shows when the watcher has subscribed.
		for deadline := time.Now().Add(time.Minute); !locked.Load(); emit(true) {
			if time.Now().After(deadline) {
				t.Fatal(name, " did not lock the keychain")
			}
		}
		stop()
	}
}

func TestQuietWithoutBuses(t *testing.T) {
	dbustest.Absent(t, dbustest.System)
	dbustest.Absent(t, dbustest.Session)
	watch(t.Context(), func() { t.Error("locked for no reason") })
}
