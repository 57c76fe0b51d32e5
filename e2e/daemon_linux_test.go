package e2e

import (
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"tacit/e2e/internal/rig"
)

func TestAnotherOSUserGetsNothingFromTheDaemon(t *testing.T) {
	if _, err := exec.LookPath("curl"); err != nil || os.Geteuid() != 0 {
		t.Skip("it takes root and curl to make a request as another user")
	}
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	link := strings.Replace(rig.NewClient(t).Begin(http.MethodGet, s.SP.URL+"/account"), "tacit.localhost", "127.0.0.1", 1)
	fetchAs := func(uid uint32) string {
		cmd := exec.CommandContext(t.Context(), "curl", "-q", "--silent", "--noproxy", "*", link)
		cmd.Dir, cmd.SysProcAttr = "/", &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid}}
		page, err := cmd.Output()
		rig.Check(t, err)
		return string(page)
	}
	const stranger = 61234
	if page := fetchAs(stranger); !strings.Contains(page, "belongs to another user") {
		t.Errorf("the other user got %s", page)
	}
	wantNoPrompt(t, s.Helper)
	if page := fetchAs(0); !strings.Contains(page, "New identity provider") {
		t.Errorf("the daemon's own user got %s", page)
	}
}
