package desktop

import (
	"context"
	"syscall"
	"testing"

	"github.com/godbus/dbus/v5"
	"github.com/godbus/dbus/v5/prop"

	"tacit/e2e/internal/rig"
)

const watcher = "org.kde.StatusNotifierWatcher"

// own joins the desktop's bus under a name.
func (d *desktop) own(name string) *dbus.Conn {
	bus, err := dbus.Connect(d.bus)
	rig.Check(d.t, err)
	d.t.Cleanup(func() { bus.Close() })
	_, err = bus.RequestName(name, dbus.NameFlagDoNotQueue)
	rig.Check(d.t, err)
	return bus
}

// tray plays a StatusNotifier watcher, and gives the addresses of the icons that register.
func (d *desktop) tray(hosted bool) (*dbus.Conn, <-chan string) {
	bus, icons := d.own(watcher), make(chan string, 8)
	_, err := prop.Export(bus, "/StatusNotifierWatcher", prop.Map{watcher: {"IsStatusNotifierHostRegistered": {Value: hosted}}})
	rig.Check(d.t, err)
	rig.Check(d.t, bus.ExportMethodTable(map[string]any{"RegisterStatusNotifierItem": func(from dbus.Sender, _ string) *dbus.Error {
		icons <- string(from)
		return nil
	}}, "/StatusNotifierWatcher", watcher))
	return bus, icons
}

// pick clicks an item of an icon's menu, and reports whether it was there.
func pick(ctx context.Context, bus *dbus.Conn, icon, label string) bool {
	type item struct {
		ID         int32
		Properties map[string]dbus.Variant
		Children   []dbus.Variant
	}
	var revision uint32
	var root item
	menu := bus.Object(icon, "/StatusNotifierMenu")
	if menu.CallWithContext(ctx, "com.canonical.dbusmenu.GetLayout", 0, int32(0), int32(-1), []string{}).Store(&revision, &root) != nil {
		return false
	}
	for _, child := range root.Children {
		var entry item
		if child.Store(&entry) == nil && entry.Properties["label"].Value() == label {
			return menu.CallWithContext(ctx, "com.canonical.dbusmenu.Event", 0, entry.ID, "clicked", dbus.MakeVariant(""), uint32(0)).Err == nil
		}
	}
	return false
}

func TestTheAppHidesOnlyInATray(t *testing.T) {
	d := newDesktop(t)
	d.Init()
	unhosted, _ := d.tray(false)
	app := d.launch()
	d.front("Accounts")
	d.closeWindow()
	app.exits(0)
	_, err := unhosted.ReleaseName(watcher)
	rig.Check(t, err)

	bus, icons := d.tray(true)
	app = d.launch()
	d.front("Accounts")
	d.closeWindow()
	d.gone("Accounts")
	rig.Eventually(t, "the icon", func() bool { return len(icons) > 0 })
	icon := <-icons
	for _, label := range []string{"Lock", "Open Tacit"} {
		rig.Eventually(t, "the menu item "+label, func() bool { return pick(t.Context(), bus, icon, label) })
	}
	d.front("Locked")

	d.closeWindow()
	d.gone("Locked")
	rig.Check(t, bus.Close())
	d.front("Locked")
	d.keys("ctrl+q")
	app.exits(0)
}

func TestSecondStartAndDaemonRestart(t *testing.T) {
	d := newDesktop(t)
	d.Init()
	first := d.launch()
	d.xdotool("windowminimize", d.front("Accounts"))
	d.gone("Accounts")
	d.launch().exits(0)
	d.front("Accounts")

	d.Kill()
	d.front("Locked")
	d.write(rig.MasterPassword + "\n")
	d.front("Accounts")
	rig.Check(t, first.cmd.Process.Signal(syscall.SIGTERM))
	first.exits(0)
}

func TestTheScreenLocksDuringAnEdit(t *testing.T) {
	d := newDesktop(t)
	saver := d.own("org.freedesktop.ScreenSaver")
	d.Init().Run(rig.Password+"\n", "account", "add", "--idp", "https://example.org", "--user", "alice", "--password-stdin")
	d.launch()
	d.front("Accounts")
	rig.Eventually(t, "the user name to be copied", func() bool {
		d.keys("ctrl+b")
		return d.clipboard() == "alice"
	})
	d.keys("ctrl+p")
	d.write(rig.MasterPassword + "\n")
	rig.Eventually(t, "the password to be copied", func() bool { return d.clipboard() == rig.Password })
	// Copying the new notes shows that the app has dealt with every key so far.
	d.keys("ctrl+e", "Tab", "Tab", "Tab", "Tab", "Tab", "Tab")
	d.write("half a note")
	d.keys("ctrl+a", "ctrl+c")
	rig.Eventually(t, "the notes to be copied", func() bool { return d.clipboard() == "half a note" })

	rig.Check(t, saver.Emit("/org/freedesktop/ScreenSaver", "org.freedesktop.ScreenSaver.ActiveChanged", true))
	d.front("Locked")
	if d.clipboard() != "" {
		t.Error("the notes are still on the clipboard")
	}
	// Were the editor still there, this would be typed into it.
	d.write(rig.MasterPassword + "\n")
	d.front("Accounts")
	if accounts := d.Accounts(); len(accounts) != 1 || accounts[0].HasNotes {
		t.Errorf("the keychain holds %v", accounts)
	}
}
