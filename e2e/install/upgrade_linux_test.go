package install

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

// release builds tacit as the Makefile would from the commit of that time.
func release(t *testing.T, committed int) string {
	path := filepath.Join(t.TempDir(), "tacit")
	flags := fmt.Sprintf("-s -w -X tacit/helper/internal/version.Version=v%[1]d -X tacit/helper/internal/version.committed=%[1]d", committed)
	run(t, []string{"CGO_ENABLED=0"}, "go", "build", "-ldflags", flags, "-o", path, "./helper/cmd/tacit")
	return path
}

func TestUpgradeWhileTheDaemonRuns(t *testing.T) {
	oldProgram, newProgram := release(t, 1), release(t, 2)
	rig.UsePrograms(t, filepath.Dir(oldProgram))
	h := rig.NewHelper(t).Init()
	h.Run("secret\n", "account", "add", "--idp", "https://idp.example", "--user", "alice", "--password-stdin")
	client := func(program string) *rig.Process {
		p := rig.NewProcess(t, program, 0)
		p.Env = h.Env
		return p
	}
	older, newer := client(oldProgram), client(newProgram)
	t.Cleanup(func() { newer.Run("", "stop") })
	want := func(when, version string, locked bool) {
		t.Helper()
		var got control.Status
		rig.Check(t, json.Unmarshal([]byte(newer.Run("", "status", "--json")), &got))
		if got.Version != version || got.Locked != locked || got.URL != h.URL {
			t.Fatalf("%s: the daemon is %+v; want %s, locked %v, at %s", when, got, version, locked, h.URL)
		}
	}

	// A new app beside an old `tacit` would only start the old daemon again, for ever.
	app := filepath.Join(filepath.Dir(oldProgram), "app")
	rig.Check(t, os.Link(newProgram, app))
	client(app).Run("", "pending")
	want("with nothing newer to start", "v1", false)

	// The helper asks before it contacts an unknown IdP, so none is needed.
	rig.NewClient(t).Do("GET", fmt.Sprintf("%s/login?idp=http://new.localhost:%d&id=AAAAAAAAAAAAAAAAAAAAAA", h.URL, rig.FreePort(t)), "")
	prompts := rig.Rows[control.Prompt](newer, "pending")
	want("during a sign-in", "v1", false)
	older.Run("", "deny", prompts[0].ID)
	rig.Eventually(t, "the prompt to go", func() bool { return len(h.Pending()) == 0 })

	var clients sync.WaitGroup
	for range 3 {
		clients.Go(func() {
			if _, err := newer.Try("", "pending"); err != nil {
				t.Error(err)
			}
		})
	}
	clients.Wait()
	want("after the upgrade", "v2", true)
	older.Run(rig.MasterPassword+"\n", "unlock", "--password-stdin")
	contains(t, older.Run("", "account", "list"), "alice")
	want("after an older client", "v2", false)
}
