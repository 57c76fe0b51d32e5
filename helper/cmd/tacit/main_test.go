package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"tacit": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("TACIT_HOME", filepath.Join(env.WorkDir, "home"))
			env.Setenv("DBUS_SESSION_BUS_ADDRESS", "unix:path=/nonexistent")
			env.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=/nonexistent")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"ready": ready, "savecode": saveCode},
	})
}

// saveCode writes the recovery code that was just printed to a file, followed by any further lines.
func saveCode(ts *testscript.TestScript, _ bool, args []string) {
	code := regexp.MustCompile(`Recovery code: (\S+)`).FindStringSubmatch(ts.ReadFile("stdout"))[1]
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.Join(append([]string{code}, args[1:]...), "\n")), 0o600))
}

// ready waits for the daemon that the script has started.
func ready(ts *testscript.TestScript, _ bool, _ []string) {
	for range 1000 {
		ts.Check(ts.Exec("tacit", "status"))
		if strings.Contains(ts.ReadFile("stdout"), "is running") {
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
	ts.Fatalf("the daemon did not start")
}
