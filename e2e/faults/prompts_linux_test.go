package faults

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

// standIn takes the app's place. It notes each start, and stays as long as the daemon.
const standIn = `#!/bin/sh
echo started >>"$TACIT_HOME/starts"
while kill -0 $PPID 2>/dev/null; do sleep 1; done
`

func TestPageThatOpensTheHelperOverAndOver(t *testing.T) {
	inTurn(t)
	idp, stranger := newIdP(t, "opaque"), rig.NewProxy(t, "stranger", rig.FreePort(t))
	// The daemon looks for the app beside itself.
	programs := t.TempDir()
	rig.Check(t, exec.Command("cp", rig.Program(t, "tacit"), programs).Run())
	rig.Check(t, os.WriteFile(filepath.Join(programs, "tacit-gui"), []byte(standIn), 0o700))
	rig.UsePrograms(t, programs)
	d := newDaemon(t)
	enrol(t, d, idp, "alice")
	d.Env = append(d.Env, "DISPLAY=none")
	d.Restart()
	rig.Check(t, d.unlock(t))
	pending := func() []control.Prompt {
		prompts, err := d.client.Pending(t.Context())
		rig.Check(t, err)
		return prompts
	}

	page := rig.NewClient(t)
	for i := range 1000 {
		origin, login := strings.Replace(stranger.URL, "stranger", fmt.Sprint("stranger", i), 1), "real"
		if i%10 == 0 {
			origin, login = idp.URL, fmt.Sprint("invented", i)
		}
		page.Do(http.MethodGet, d.URL+"/login?"+url.Values{"idp": {origin}, "id": {login}}.Encode(), "",
			"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document")
	}
	if n := len(pending()); n > 10 {
		t.Fatalf("%d prompts wait", n)
	}
	var starts []byte
	rig.Eventually(t, "the app to start", func() bool {
		starts, _ = os.ReadFile(filepath.Join(d.Home, "starts"))
		return len(starts) > 0
	})
	if string(starts) != "started\n" || len(stranger.Seen()) > 0 {
		t.Errorf("the app's starts are %q, and the stranger had %d requests", starts, len(stranger.Seen()))
	}

	// The user gets in past the flood, and one refusal rids them of all that it left.
	d.signIn(t, idp, "alice")
	rig.Check(t, d.client.Deny(t.Context(), pending()[0].ID))
	if left := pending(); len(left) > 0 {
		t.Errorf("%d prompts are left to deny", len(left))
	}
}
