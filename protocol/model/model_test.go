// Package model checks the Promela model of a sign-in with Spin.
package model

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

func TestModel(t *testing.T) {
	for _, tool := range []string{"spin", "gcc"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("%s is not installed", tool)
		}
	}
	for _, c := range []struct{ name, switches, violated string }{
		{"as built", "", ""},
		{"leaked ids give away no session of the user's", "LEAKED_IDS THEFT_ONLY", ""},
		{"leaked ids let the phisher plant its own account", "LEAKED_IDS", "sessionGoesToApprover"},
		{"without the cookie check", "NO_COOKIE", "sessionGoesToApprover"},
		{"without the code", "NO_CODE THEFT_ONLY", "sessionGoesToApprover"},
		{"without the origin in the transcript", "NO_ORIGIN THEFT_ONLY", "sessionGoesToApprover"},
		{"with proofs that do not cover the transcript", "NO_BINDING THEFT_ONLY", "sessionGoesToApprover"},
		{"with a code that outlives its use", "KEEP_CODE", "codeIsUsedOnce"},
		{"with a key that works at once", "EARLY_KEY", "keyWaitsForFinish"},
		{"the user can sign in by password and then by key", "REACH_KEY_SESSION", "goalIsUnreached"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			report := search(t, strings.Fields(c.switches))
			t.Log(regexp.MustCompile(`\d+ states, stored`).FindString(report))
			if c.violated != "" {
				if !strings.Contains(report, "assertion violated "+c.violated) {
					t.Errorf("want a counterexample to %s, got:\n%s", c.violated, report)
				}
			} else if !strings.Contains(report, "errors: 0") || cutShort.MatchString(report) {
				t.Errorf("want a whole search with no error, got:\n%s", report)
			}
		})
	}
}

// cutShort matches what Spin prints, beside "errors: 0", when it gave up.
var cutShort = regexp.MustCompile(`(?i)search not completed|depth too small|out of memory`)

func search(t *testing.T, switches []string) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	run := func(name string, args ...string) string {
		cmd := exec.CommandContext(t.Context(), name, args...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", name, err, out)
		}
		return string(out)
	}
	var args []string
	for _, s := range switches {
		args = append(args, "-D"+s)
	}
	run("spin", append(args, "-a", "signin.pml")...)
	run("gcc", "-DSAFETY", "-w", "-o", "pan", "pan.c")
	return run("./pan", "-n", "-w22")
}
