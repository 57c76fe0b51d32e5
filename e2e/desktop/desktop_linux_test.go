// Package desktop tests the real app on a desktop of its own: Xvfb, openbox and
// a message bus, worked with xdotool.
package desktop

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"tacit/e2e/internal/rig"
)

// appDir holds tacit-gui, and beside it a `tacit` that keeps any daemon that the app starts to the test's port.
var appDir string

const launcher = "#!/bin/sh\nexec \"$DESKTOP_TACIT\" \"$@\" --port \"$DESKTOP_PORT\"\n"

func TestMain(m *testing.M) {
	var err error
	if appDir, err = os.MkdirTemp("", "tacit-app"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(appDir)
	rig.Main(m)
}

var buildApp = sync.OnceValue(func() error {
	build := exec.Command("go", "build", "-ldflags=-s", "-o", appDir, "tacit/gui/cmd/tacit-gui")
	build.Env = append(os.Environ(), "CGO_ENABLED=1")
	built := filepath.Join(os.Getenv("TACIT_BIN"), "tacit-gui")
	if _, err := os.Stat(built); err == nil {
		build = exec.Command("cp", built, appDir)
	}
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the app: %w\n%s", err, out)
	}
	return os.WriteFile(filepath.Join(appDir, "tacit"), []byte(launcher), 0o700)
})

// The bus has no folder of services, so it starts none of the machine's.
const busConfig = `<busconfig><listen>unix:tmpdir=/tmp</listen>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`

// A desktop has a daemon, with no keychain yet, that prompts in a window if it can.
type desktop struct {
	*rig.Helper
	t   *testing.T
	env []string
	bus string
}

func newDesktop(t *testing.T, xvfbFlags ...string) *desktop {
	for _, tool := range []string{"Xvfb", "openbox", "xdotool", "xclip", "dbus-daemon"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(tool, "is not installed")
		}
	}
	rig.Check(t, buildApp())
	d, home := &desktop{t: t, Helper: rig.NewHelper(t)}, t.TempDir()
	config := filepath.Join(home, "bus.conf")
	rig.Check(t, os.WriteFile(config, []byte(busConfig), 0o600))
	d.bus = d.serve("dbus-daemon", "--nofork", "--print-address", "--config-file="+config)
	display := d.serve("Xvfb", append(xvfbFlags, "-displayfd", "1", "-noreset", "-screen", "0", "1280x900x24", "-nolisten", "tcp")...)
	d.Env = append(d.Env, "DISPLAY=:"+display, "WAYLAND_DISPLAY=", "DBUS_SESSION_BUS_ADDRESS="+d.bus,
		"HOME="+home, "XDG_CONFIG_HOME="+home, "XDG_CACHE_HOME="+appDir, "FYNE_SCALE=1", "PATH="+appDir+":"+os.Getenv("PATH"),
		"DESKTOP_TACIT="+rig.Program(t, "tacit"), fmt.Sprint("DESKTOP_PORT=", d.Port))
	d.env = d.Env
	d.serve("openbox", "--startup", "echo ready")
	d.Args = slices.Replace(d.Args, len(d.Args)-1, len(d.Args), "auto")
	d.Restart()
	return d
}

func (d *desktop) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env, cmd.SysProcAttr = append(os.Environ(), d.env...), &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = rig.Patience
	return cmd
}

// serve runs a part of the desktop until the test's end, and gives the line that it prints when ready.
func (d *desktop) serve(program string, args ...string) string {
	ctx, stop := context.WithCancel(context.Background())
	cmd := d.command(ctx, program, args...)
	out, err := cmd.StdoutPipe()
	rig.Check(d.t, err)
	rig.Check(d.t, cmd.Start())
	d.t.Cleanup(func() {
		stop()
		_ = cmd.Wait() // it reports the signal
	})
	line, err := bufio.NewReader(out).ReadString('\n')
	rig.Check(d.t, err)
	return strings.TrimSpace(line)
}

// An app is a running tacit-gui.
type app struct {
	t      *testing.T
	cmd    *exec.Cmd
	output strings.Builder
	ended  chan struct{}
}

func (d *desktop) launch(args ...string) *app {
	a := &app{t: d.t, cmd: d.command(d.t.Context(), filepath.Join(appDir, "tacit-gui"), args...), ended: make(chan struct{})}
	a.cmd.Stdout, a.cmd.Stderr = &a.output, &a.output
	rig.Check(d.t, a.cmd.Start())
	go func() {
		defer close(a.ended)
		_ = a.cmd.Wait() // exits reads the result
	}()
	d.t.Cleanup(func() {
		<-a.ended
		if strings.Contains(a.output.String(), "WARNING: DATA RACE") {
			d.t.Error("the app has a race")
		}
		if d.t.Failed() {
			d.t.Logf("output of the app:\n%s", &a.output)
		}
		// The app may have started a daemon that the rig does not know of.
		rig.Check(d.t, d.command(context.Background(), rig.Program(d.t, "tacit"), "stop").Run())
	})
	return a
}

func (a *app) running() bool {
	select {
	case <-a.ended:
		return false
	default:
		return true
	}
}

// exits waits for the app to end with a status, and gives its output.
func (a *app) exits(status int) string {
	a.t.Helper()
	rig.Eventually(a.t, "the app to exit", func() bool { return !a.running() })
	if a.cmd.ProcessState.ExitCode() != status {
		a.t.Fatalf("the app ended with %v, want status %d", a.cmd.ProcessState, status)
	}
	return a.output.String()
}
