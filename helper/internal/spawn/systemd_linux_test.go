package spawn

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tacit/helper/internal/home"
)

// standIns puts scripts that log their arguments in the place of systemd's tools and the app.
func standIns(t *testing.T) (dir string, calls func() string) {
	dir = t.TempDir()
	for _, name := range []string{"PATH", "XDG_RUNTIME_DIR", "XDG_DATA_HOME"} {
		t.Setenv(name, dir)
	}
	t.Setenv("DISPLAY", ":77")
	log := filepath.Join(dir, "calls")
	script := "#!/bin/sh\necho \"${0##*/} $*\" >>" + log + "\necho 'ExecStart={ path=/usr/bin/tacit ; argv[]=/usr/bin/tacit daemon ; }'\n"
	for _, name := range []string{"systemctl", "systemd-run", "app"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	return dir, func() string {
		text, _ := os.ReadFile(log)
		return string(text)
	}
}

func TestOnlyOurOwnUnitIsStarted(t *testing.T) {
	dir, calls := standIns(t)
	usual := home.Dir(filepath.Join(dir, "tacit"))
	if StartUnit(t.Context(), home.Dir(dir), "/usr/bin/tacit") || StartUnit(t.Context(), usual, "/opt/tacit") || strings.Contains(calls(), "start") {
		t.Errorf("the unit was started for another folder or program:\n%s", calls())
	}
	if !StartUnit(t.Context(), usual, "/usr/bin/tacit") || !strings.Contains(calls(), "start --no-block tacit.service") {
		t.Errorf("the unit was not started:\n%s", calls())
	}
	if text, err := os.ReadFile(filepath.Join(dir, "tacit", "environment")); !strings.Contains(string(text), "DISPLAY=':77'\n") {
		t.Errorf("its environment is %q, %v", text, err)
	}
}

func TestTheAppStartsOutsideTheSandbox(t *testing.T) {
	dir, calls := standIns(t)
	t.Setenv("TACIT_SANDBOXED", "1")
	ended, err := Start(home.Dir(dir), os.Stderr, "app", "--prompt")
	if err == nil {
		err = <-ended
	}
	got := calls()
	if err != nil || !strings.HasPrefix(got, "systemd-run --user") || !strings.Contains(got, " --setenv=DISPLAY=:77 ") || !strings.HasSuffix(got, "/app --prompt\n") {
		t.Errorf("ran %q, %v", got, err)
	}
}
