package service

import (
	"path/filepath"
	"strings"
	"testing"
)

// desktop gives a user and a system of their own, without the real desktop's tools.
func desktop(t *testing.T, systemd bool) entries {
	root := t.TempDir()
	for _, name := range []string{"HOME", "PATH", "XDG_CONFIG_DIRS", "XDG_DATA_DIRS"} {
		t.Setenv(name, filepath.Join(root, name))
	}
	t.Setenv("XDG_CONFIG_HOME", "")
	t.Setenv("XDG_DATA_HOME", "")
	systemdMark, systemUnits = filepath.Join(root, "absent"), []string{root}
	if systemd {
		systemdMark = root
	}
	e, err := find()
	must(t, err)
	return e
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func want(t *testing.T, state State) {
	t.Helper()
	if got := Status(); got != state {
		t.Errorf("got %+v, want %+v", got, state)
	}
}

func TestInstallAndUninstall(t *testing.T) {
	for _, systemd := range []bool{false, true} {
		e := desktop(t, systemd)
		want(t, State{})
		must(t, Install("/opt/my apps/tacit"))
		want(t, State{AtLogin: true, Links: true})
		if text := read(e.autostart.user); !strings.Contains(text, "\nExec=\"/opt/my apps/tacit\" open tacit:start\n") {
			t.Errorf("the autostart entry is %s", text)
		}
		if text := read(e.unit.user); strings.Contains(text, "\nExecStart=\"/opt/my apps/tacit\" daemon\n") != systemd {
			t.Errorf("with systemd %v, the unit is %q", systemd, text)
		}
		must(t, Uninstall())
		must(t, Uninstall())
		want(t, State{})
		if left := read(e.autostart.user) + read(e.unit.user) + read(e.link.user); left != "" {
			t.Errorf("left behind: %s", left)
		}
	}
}

func TestAPackagesStartCanBeTurnedOffAndOn(t *testing.T) {
	e := desktop(t, true)
	for path, text := range map[string]string{e.autostart.system[0]: autostartText, e.unit.system[0]: unitText, e.link.system[0]: linkText} {
		must(t, write(path, strings.ReplaceAll(text, placeholder, "/usr/bin/tacit")))
	}
	want(t, State{AtLogin: true, Links: true})
	must(t, Uninstall())
	want(t, State{Links: true})
	must(t, Install("/usr/bin/tacit"))
	want(t, State{AtLogin: true, Links: true})
	if copied := read(e.autostart.user) + read(e.unit.user) + read(e.link.user); copied != "" {
		t.Errorf("the package's files are hidden by %s", copied)
	}
}

func TestAPathCannotAddToAnEntry(t *testing.T) {
	desktop(t, true)
	for _, path := range []string{"/a\nExecStartPre=/b", `/a" "b`, "/$HOME/tacit", "/100%u/tacit"} {
		if err := Install(path); err == nil {
			t.Errorf("%q was accepted", path)
		}
	}
	want(t, State{})
}
