package shell_test

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/shell"
	"tacit/protocol"
)

// startKeyring runs gnome-keyring on a bus that starts none of the machine's services, and gives the bus's address.
func startKeyring(t *testing.T) string {
	if _, err := exec.LookPath("gnome-keyring-daemon"); err != nil {
		t.Skip("gnome-keyring is not installed")
	}
	home := t.TempDir()
	config := filepath.Join(home, "bus.conf")
	check(t, os.WriteFile(config, []byte(`<busconfig><listen>unix:tmpdir=/tmp</listen><policy context="default">
		<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`), 0o600))
	// Both last as long as cat's input is open.
	session := exec.Command("dbus-run-session", "--config-file="+config, "--", "sh", "-c",
		`echo login | gnome-keyring-daemon --foreground --unlock --components=secrets >/dev/null & echo $DBUS_SESSION_BUS_ADDRESS; cat; kill $!; wait`)
	session.Env = []string{"HOME=" + home, "XDG_RUNTIME_DIR=" + home, "PATH=" + os.Getenv("PATH")}
	input, output := must(session.StdinPipe())(t), must(session.StdoutPipe())(t)
	check(t, session.Start())
	t.Cleanup(func() {
		input.Close()
		check(t, session.Wait())
	})
	return strings.TrimSpace(must(bufio.NewReader(output).ReadString('\n'))(t))
}

func TestUnlockingWithTheKeyring(t *testing.T) {
	a := newDesktopOn(t, startKeyring(t))
	must(a.client.Create(t.Context(), "", master))(t)
	a.launch(shell.Options{})
	w, p := a.main, a.newIdP(protocol.Opaque)
	p.firstSignIn()
	a.until("the keyring is up", func() bool { return a.client.SetKeyring(t.Context(), true, master) == nil })

	w.press("Settings")
	allowed := func() bool { return after[*kit.Check](w, "Allow").Checked }
	a.until("it shows as on", allowed)
	w.tick("Allow")
	a.until("it is off", func() bool { return !a.status().Keyring && !allowed() })
	w.tick("Allow")
	w.authorize("Turn on")
	a.until("it shows as on", allowed)

	w.press("Lock")
	w.press("Unlock with the system keyring")
	w.press("Lock")
	w.see("Tacit is locked")
	b := p.start(protocol.Login{})
	a.prompt.button("Use the system keyring").Tapped(nil) // too soon
	a.until("it is armed", func() bool { return !a.prompt.button("Unlock and sign in").Disabled() })
	a.prompt.key(fyne.KeyReturn)
	a.prompt.see("Enter your master password")
	equal(t, "locked after a hasty click and a stray Enter", a.status().Locked, true)
	a.prompt.press("Use the system keyring")
	b.ends("alice by key")
}
