package shell_test

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tacit/gui/internal/shell"
	"tacit/helper/control"
	"tacit/vault"
)

const (
	master   = "correct horse battery staple"
	patience = time.Minute
)

var programs string

// Tests copy the folder blankKeychain and unlock it by blankCode, which takes no scrypt.
var blankKeychain, blankCode string

func TestMain(m *testing.M) {
	if err := run(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(m *testing.M) (err error) {
	if programs, err = os.MkdirTemp("", "tacit-programs"); err != nil {
		return err
	}
	defer os.RemoveAll(programs)
	if err := installDaemon(); err != nil {
		return err
	}
	blankKeychain = filepath.Join(programs, "keychains")
	var v *vault.Vault
	if v, blankCode, err = vault.Create(filepath.Join(blankKeychain, "personal.keychain"), master); err != nil {
		return err
	}
	if err := v.Close(); err != nil {
		return err
	}
	m.Run()
	return nil
}

// installDaemon puts `tacit` into programs: that of $TACIT_BIN, or a new build.
func installDaemon() error {
	if dir := os.Getenv("TACIT_BIN"); dir != "" {
		program, err := os.ReadFile(filepath.Join(dir, "tacit"))
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(programs, "tacit"), program, 0o700)
	}
	build := exec.Command("go", "build", "-ldflags=-s", "-o", programs, "tacit/helper/cmd/tacit")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	return build.Run()
}

// An app is the app under test, with a real daemon of its own.
type app struct {
	*toolkit
	t      *testing.T
	client *control.Client
	// home is the user's home folder, and data is Tacit's.
	home, data   string
	shell        *shell.Shell
	main, prompt *window
}

// newDesktop starts a daemon that cannot reach the real desktop's buses or display.
func newDesktop(t *testing.T) *app { return newDesktopOn(t, "") }

// newDesktopOn is newDesktop with the session bus at an address, unless that is empty.
func newDesktopOn(t *testing.T, bus string) *app {
	a := &app{t: t, home: t.TempDir(), data: t.TempDir()}
	noBus := "unix:path=" + filepath.Join(a.home, "no-bus")
	for name, value := range map[string]string{
		"HOME": a.home, "TACIT_HOME": a.data, "PATH": programs, "DISPLAY": "", "WAYLAND_DISPLAY": "",
		"DBUS_SESSION_BUS_ADDRESS": cmp.Or(bus, noBus), "DBUS_SYSTEM_BUS_ADDRESS": noBus,
	} {
		t.Setenv(name, value)
	}
	a.client = must(control.New())(t)
	a.startDaemon()
	return a
}

func (a *app) startDaemon() {
	daemon := exec.Command(filepath.Join(programs, "tacit"), "daemon", "--port", "0")
	var log strings.Builder
	daemon.Stderr = &log
	check(a.t, daemon.Start())
	a.t.Cleanup(func() {
		check(a.t, a.client.Stop(context.Background()))
		_ = daemon.Wait() // its status is the daemon's own tests' concern
		if strings.Contains(log.String(), "WARNING: DATA RACE") {
			a.t.Errorf("the daemon has a race:\n%s", &log)
		}
	})
	for deadline := time.Now().Add(patience); !a.status().Running; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			a.t.Fatal("the daemon did not start")
		}
	}
}

func (a *app) launch(options shell.Options) *app {
	a.toolkit = newToolkit()
	a.shell = shell.Start(a.toolkit, a.client, options)
	a.t.Cleanup(a.shell.Quit)
	a.main, a.prompt = a.windows[0], a.windows[1]
	a.main.app, a.prompt.app = a, a
	return a
}

// unlocked gives an app that shows a new, unlocked keychain.
func unlocked(t *testing.T) *app {
	a := newDesktop(t)
	check(t, os.CopyFS(filepath.Join(a.data, "keychains"), os.DirFS(blankKeychain)))
	check(t, a.client.Unlock(t.Context(), "", control.Secret{RecoveryCode: blankCode}))
	a.launch(shell.Options{}).main.see("No accounts yet")
	return a
}

// until runs the UI thread, one event at a time, up to the first moment at which done holds.
func (a *app) until(what string, done func() bool) {
	a.t.Helper()
	for deadline := time.After(patience); !done(); {
		select {
		case event := <-a.queue:
			event()
		case <-time.After(20 * time.Millisecond):
		case <-deadline:
			a.t.Fatalf("waited in vain until %s\n--- main window:\n%s\n--- prompt:\n%s", what, a.main.text(), a.prompt.text())
		}
	}
}

func (a *app) status() control.Status { return must(a.client.Status(a.t.Context()))(a.t) }

func (a *app) accounts() []control.Account { return must(a.client.Accounts(a.t.Context()))(a.t) }

func (a *app) add(idp, user, password string) control.Account {
	return must(a.client.AddAccount(a.t.Context(), control.AccountFields{IdP: &idp, User: &user, Password: &password}))(a.t)
}

func (a *app) secrets(id string) control.Secrets {
	return must(a.client.Reveal(a.t.Context(), id, master))(a.t)
}

func (a *app) lock() { check(a.t, a.client.Lock(a.t.Context())) }

// authorize answers the dialog that asks for the master password.
func (w *window) authorize(action string) {
	w.app.t.Helper()
	w.fill("Master password", master)
	w.press(action)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
