// Package dbustest gives tests a message bus of their own, never the desktop's.
package dbustest

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"
)

// The variables that name the two buses.
const (
	Session = "DBUS_SESSION_BUS_ADDRESS"
	System  = "DBUS_SYSTEM_BUS_ADDRESS"
)

// The bus has no folder of services, so it starts none of the machine's.
const config = `<busconfig>
  <listen>unix:tmpdir=/tmp</listen>
  <policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>
</busconfig>`

// Start runs a bus until the test ends, and points variable at it.
func Start(t *testing.T, variable string) {
	t.Helper()
	if _, err := exec.LookPath("dbus-run-session"); err != nil {
		t.Skip("dbus-run-session is not installed")
	}
	path := filepath.Join(t.TempDir(), "bus.conf")
	check(t, os.WriteFile(path, []byte(config), 0o600))
	// The bus lives as long as cat's input is open, so it ends even if the test is killed.
	cmd := exec.Command("dbus-run-session", "--config-file="+path, "--", "sh", "-c", "echo $"+Session+"; exec cat")
	input, err := cmd.StdinPipe()
	check(t, err)
	output, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	t.Cleanup(func() {
		input.Close()
		check(t, cmd.Wait())
	})
	address, err := bufio.NewReader(output).ReadString('\n')
	check(t, err)
	t.Setenv(variable, strings.TrimSpace(address))
}

// Absent points variable at a bus that does not exist.
func Absent(t testing.TB, variable string) {
	t.Setenv(variable, "unix:path="+filepath.Join(t.TempDir(), "none"))
}

// Connect joins the bus that Start made, under the given names.
func Connect(t *testing.T, variable string, names ...string) *dbus.Conn {
	t.Helper()
	conn, err := dbus.Connect(os.Getenv(variable))
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	for _, name := range names {
		_, err := conn.RequestName(name, dbus.NameFlagDoNotQueue)
		check(t, err)
	}
	return conn
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
