package keyring

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"
	"github.com/zalando/go-keyring"

	"tacit/helper/internal/dbustest"
)

const secrets = "org.freedesktop.secrets"

func setTimeout(t *testing.T, d time.Duration) {
	usual := timeout
	timeout = d
	t.Cleanup(func() { timeout = usual })
}

// startBus also closes the connection that go-keyring keeps, so the next test gets its own.
func startBus(t *testing.T) {
	dbustest.Start(t, dbustest.Session)
	shared, err := dbus.SessionBus()
	want(t, err, nil)
	t.Cleanup(func() { shared.Close() })
}

func want(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func wantAll(t *testing.T, failure error) {
	t.Helper()
	_, err := Get(t.Context(), "a")
	want(t, err, failure)
	want(t, Set(t.Context(), "a", []byte("key")), failure)
	want(t, Delete(t.Context(), "a"), failure)
}

func TestGnomeKeyring(t *testing.T) {
	if _, err := exec.LookPath("gnome-keyring-daemon"); err != nil {
		t.Skip("gnome-keyring is not installed")
	}
	startBus(t)
	setTimeout(t, time.Minute)
	home, ctx := t.TempDir(), t.Context()
	daemon := exec.CommandContext(ctx, "gnome-keyring-daemon", "--foreground", "--unlock", "--components=secrets")
	daemon.Env = []string{"HOME=" + home, "XDG_RUNTIME_DIR=" + home, dbustest.Session + "=" + os.Getenv(dbustest.Session)}
	daemon.Stdin = strings.NewReader("login password")
	want(t, daemon.Start(), nil)
	t.Cleanup(func() { _ = daemon.Wait() }) // it reports being killed
	for deadline := time.Now().Add(time.Minute); Set(ctx, "a", []byte("first")) != nil; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gnome-keyring did not start")
		}
	}

	key := []byte{0, 1, 0xfe, 0xff}
	want(t, Set(ctx, "a", key), nil)
	want(t, Set(ctx, "b", []byte("other")), nil)
	if got, err := Get(ctx, "a"); err != nil || !bytes.Equal(got, key) {
		t.Fatalf("got %x, %v", got, err)
	}
	// The item is a stored format: the first release wrote it so.
	want(t, keyring.Set("Tacit", "stored", "0001feff"), nil)
	if got, err := Get(ctx, "stored"); err != nil || !bytes.Equal(got, key) {
		t.Fatalf("the first release's item gave %x, %v", got, err)
	}
	want(t, Delete(ctx, "a"), nil)
	want(t, Delete(ctx, "a"), nil)
	_, err := Get(ctx, "a")
	want(t, err, ErrNotFound)

	locking := dbustest.Connect(t, dbustest.Session).Object(secrets, "/org/freedesktop/secrets")
	want(t, locking.Call("org.freedesktop.Secret.Service.Lock", 0, []dbus.ObjectPath{"/org/freedesktop/secrets/collection/login"}).Err, nil)
	setTimeout(t, 2*time.Second)
	_, err = Get(ctx, "b")
	want(t, err, ErrUnavailable)
}

func TestNoBus(t *testing.T) {
	dbustest.Absent(t, dbustest.Session)
	wantAll(t, ErrUnavailable)
}

func TestNoKeyringOnTheBus(t *testing.T) {
	startBus(t)
	wantAll(t, ErrUnavailable)
}

func TestKeyringThatHangs(t *testing.T) {
	startBus(t)
	// A connection that is eavesdropping answers no call.
	dbustest.Connect(t, dbustest.Session, secrets).Eavesdrop(make(chan *dbus.Message, 100))
	setTimeout(t, 50*time.Millisecond)
	for range 2 { // the second time is past the cap on abandoned calls
		wantAll(t, ErrUnavailable)
		wantAll(t, context.DeadlineExceeded)
	}
}
