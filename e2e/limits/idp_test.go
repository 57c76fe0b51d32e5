package limits

import (
	"crypto/ed25519"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"tacit/e2e/internal/rig"
)

// An admin runs the commands of an IdP that is set up and does not serve.
type admin struct {
	*rig.Process
	state func() string
}

func newAdmin(t *testing.T) admin {
	capPrograms(t)
	p := rig.NewProcess(t, rig.Program(t, "tacit-idp"), rig.FreePort(t))
	data := t.TempDir()
	p.Env = []string{"TACIT_IDP_DATA=" + data}
	p.Run("", "init", "--url", "https://id.example")
	return admin{p, func() string { return digest(t, filepath.Join(data, "*")) }}
}

func (a admin) do(args ...string) error { return run(a.Process, "", args...) }

func TestUsers(t *testing.T) {
	a := newAdmin(t)
	edit := func(flag, value string) error { return a.do("user", "edit", "ada", flag, value) }
	check(t, a.state, []limit{
		{"a password", 1024, 10_000, "1024", func(n int) error { return run(a.Process, text(n), "user", "add", "ada", "--password-stdin") }},
		{"a user name", 256, longArgument, "256", func(n int) error { return a.do("user", "invite", text(n)) }},
		{"an e-mail address", 254, longArgument, "254", func(n int) error { return edit("--email", text(n-10)+"@a.example") }},
		{"a display name", 200, 50_000, "200", func(n int) error { return edit("--display-name", strings.Repeat("é", n)) }},
		{"a group's name", 200, longArgument, "200", func(n int) error { return a.do("group", "add", text(n), "ada") }},
		{"groups", 1000, 15_000, "1000 groups", func(n int) error { return edit("--groups", strings.Join(numbered("%d", n), ",")) }},
		{"a duration", 36_500, gib, "100 years", func(n int) error { return a.do("user", "invite", "bob", "--expires", fmt.Sprint(n, "d")) }},
		{"a file of people", costly(32 * mib), endless, "32 MiB", func(n int) error { return a.do("user", "import", padded(t, "username\ncy\n", n)) }},
		{"people", costly(50_000), 500_000, "50000", func(n int) error {
			return a.do("user", "import", file(t, "username\n"+strings.Join(numbered("u%d\n", n), "")))
		}},
		{"the place of the headings", 50, 100_000, "50 lines", func(n int) error {
			return a.do("user", "import", file(t, strings.Repeat("Our staff\n", n-1)+"username\ndi\n"))
		}},
	})
}

func TestProjectsAndUpstreams(t *testing.T) {
	a := newAdmin(t)
	_, key, err := ed25519.GenerateKey(nil)
	rig.Check(t, err)
	block, err := ssh.MarshalPrivateKey(key, "")
	rig.Check(t, err)
	add := func(args ...string) error {
		return a.do(append([]string{"credential", "add", "--ssh", "--principals", "deploy"}, args...)...)
	}
	edit := func(flag, value string) error { return a.do("credential", "edit", "servers", flag, value) }

	// The provider at /N has a discovery document of N bytes.
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.Split(r.URL.Path, "/")[1]
		size, _ := strconv.Atoi(name)
		document := fmt.Sprintf(`{"issuer": "http://%s/%s", "authorization_endpoint": "http://%[1]s"}`, r.Host, name)
		fmt.Fprint(w, strings.Repeat(" ", max(0, size-len(document))), document)
	}))
	defer provider.Close()
	upstream := func(name, id, secret string, size int) error {
		return run(a.Process, secret, "upstream", "add", name, "--issuer", fmt.Sprint(provider.URL, "/", size), "--client-id", id, "--password-stdin")
	}
	check(t, a.state, []limit{
		{"a project's name", 64, longArgument, "up to 64", func(n int) error { return add(text(n)) }},
		{"a key file", mib, endless, "1 MiB", func(n int) error { return add("servers", padded(t, string(pem.EncodeToMemory(block)), n)) }},
		{"a lifetime", 30, 30_000, "30 days", func(n int) error { return edit("--lifetime", fmt.Sprint(n, "d")) }},
		{"principals", 64, 10_000, "64 principals", func(n int) error { return edit("--principals", strings.Join(numbered("p%d", n), ",")) }},
		{"a principal", 128, longArgument, "128 bytes", func(n int) error { return edit("--principals", text(n)) }},
		{"an upstream's name", 40, longArgument, "up to 40", func(n int) error { return upstream(text(n), "id", "secret", 0) }},
		{"its client id", 2048, longArgument, "2048 bytes", func(n int) error { return upstream("up", text(n), "secret", 0) }},
		{"a line of standard input", 16*kib - 1, 10 * mib, "16 KiB", func(n int) error { return upstream("up", "id", text(n), 0) }},
		{"its reply", mib, 20 * mib, "1 MiB", func(n int) error { return upstream("up", "id", "secret", n) }},
	})
}
