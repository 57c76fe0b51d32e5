package e2e

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

const demoPorts = 4

func portsAreFree(first int) bool {
	for port := first; port < first+demoPorts; port++ {
		l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
		if err != nil {
			return false
		}
		l.Close()
	}
	return true
}

// The test follows only what the demo prints.
func TestDemoSignsInAtBothIdPsAndStopsCleanly(t *testing.T) {
	t.Parallel()
	port := rig.FreePort(t)
	for !portsAreFree(port) {
		port = rig.FreePort(t)
	}
	home := t.TempDir()
	demo := rig.NewProcess(t, "sh", port, "../packaging/demo.sh")
	demo.Env = []string{
		"DEMO_BIN=" + filepath.Dir(rig.Program(t, "tacit")), "DEMO_DIR=" + t.TempDir(), fmt.Sprint("DEMO_PORT=", port),
		"HOME=" + home, "XDG_DATA_HOME=", "DISPLAY=", "WAYLAND_DISPLAY=",
		"DBUS_SESSION_BUS_ADDRESS=unix:path=/nonexistent", "DBUS_SYSTEM_BUS_ADDRESS=unix:path=/nonexistent",
	}
	func() {
		demo.Start()
		defer demo.Stop()
		rig.Eventually(t, "the demo's instructions", func() bool { return strings.Contains(demo.Log(), "Ctrl-C") })
		told := regexp.MustCompile(`(?s)(http://\S+).*user name: +(\S+)\s+password: +([^\n]+)`).FindStringSubmatch(demo.Log())
		url, user, password := told[1], told[2], told[3]

		tab := rig.NewBrowser(t).Open(url).Click("Sign in with opaque").Wait("Create your keychain")
		tab.Fill("Master password", rig.MasterPassword).Fill("Master password again", rig.MasterPassword).Click("Create keychain")
		tab.Click("I have saved it").EnterPassword(user, password).SignedIn(user)
		tab.Click("Sign out").Wait("You are signed out").Click("Sign in with rounds").EnterPassword(user, password).SignedIn(user)
		tab.Click("Sign out").Wait("You are signed out").Click("Sign in with opaque").Approve().SignedIn(user)
	}()
	if !portsAreFree(port) {
		t.Error("the demo left a server running")
	}
	if touched, _ := os.ReadDir(home); len(touched) > 0 {
		t.Errorf("the demo wrote %v into the user's home", touched)
	}
}
