//go:build unix

package credentials

import (
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

func TestMain(m *testing.M) { rig.Main(m) }

// A scene is an IdP with the user alice, and her computer, whose files are in dir.
type scene struct {
	*testing.T
	helper *rig.Helper
	idp    *rig.IdP
	dir    string
	env    []string
}

// The "browser" only notes the address that it was to open.
const setUp = `set -e
printf '#!/bin/sh\necho "$1" > "$0.new" && mv "$0.new" "$0.url"\n' > browser; chmod +x browser
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ca.key -out ca.pem -subj /CN=authority -addext subjectAltName=IP:127.0.0.1
openssl req -x509 -newkey rsa:2048 -nodes -keyout robot.key -out robot.pem -subj /O=Lab/CN=robot -CA ca.pem -CAkey ca.key \
	-addext basicConstraints=CA:FALSE -addext keyUsage=digitalSignature,keyEncipherment -addext extendedKeyUsage=clientAuth
`

func newScene(t *testing.T) *scene {
	dir, err := os.MkdirTemp("", "tacit") // short, for the agent's socket
	rig.Check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	s := &scene{T: t, helper: rig.NewReadyHelper(t), dir: dir}
	s.idp = rig.NewIdP(t, "idp", "opaque", s.helper)
	// The daemon is running already, so these are its clients' alone.
	s.env = []string{"X509_USER_PROXY=" + s.path("proxy"), "SSH_AUTH_SOCK=" + s.path("agent"), "BROWSER=" + s.path("browser")}
	s.helper.Env = append(s.helper.Env, s.env...)
	s.run("sh", "-c", setUp)
	s.idp.AddUser("alice", rig.Password)
	s.helper.Run(rig.Password+"\n", "account", "add", "--idp", s.idp.URL, "--user", "alice", "--password-stdin")
	s.idp.Run("", "credential", "add", "grid", s.path("robot.pem"), s.path("robot.key"))
	s.idp.Run("", "credential", "add", "farm", "--ssh", "--principals", s.account())
	for _, project := range []string{"grid", "farm"} {
		s.idp.Run("", "credential", "grant", project, "alice")
	}
	return s
}

func (s *scene) path(name string) string { return filepath.Join(s.dir, name) }

func (s *scene) account() string { return strings.TrimSpace(s.run("id", "-un")) }

func (s *scene) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(s.Context(), program, args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), s.env...)
	return cmd
}

func (s *scene) try(program string, args ...string) (string, error) {
	out, err := s.command(program, args...).CombinedOutput()
	return string(out), err
}

func (s *scene) run(program string, args ...string) string {
	s.Helper()
	out, err := s.try(program, args...)
	if err != nil {
		s.Fatalf("%s %q: %v\n%s", program, args, err, out)
	}
	return out
}

func (s *scene) want(text string, parts ...string) {
	s.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			s.Fatalf("no %q in\n%s", part, text)
		}
	}
}

func (s *scene) startAgent() {
	agent := s.command("ssh-agent", "-D", "-a", s.path("agent"))
	rig.Check(s, agent.Start())
	s.Cleanup(func() { _ = agent.Wait() }) // the test's context has ended it
	rig.Eventually(s, "ssh-agent", func() bool {
		out, _ := s.try("ssh-add", "-l") // which fails for an empty agent too
		return strings.Contains(out, "no identities")
	})
}

// begin runs a command that needs a sign-in. It gives the address that the browser was sent to, and the command's end.
func (s *scene) begin(args ...string) (address string, end func() (string, error)) {
	os.Remove(s.path("browser.url"))
	var out string
	done := make(chan error, 1)
	go func() {
		var err error
		out, err = s.helper.Try("", args...)
		done <- err
	}()
	rig.Eventually(s, "the browser to be opened", func() bool {
		data, _ := os.ReadFile(s.path("browser.url")) // absent until then
		address = strings.TrimSpace(string(data))
		return address != "" || len(done) > 0
	})
	if address == "" {
		s.Fatalf("no browser was opened: %v", <-done)
	}
	return address, func() (string, error) { err := <-done; return out, err }
}

var ticket = regexp.MustCompile(`data-tab="([^"]+)"`)

// browse plays a browser up to the helper's prompt, and gives what follows that prompt's answer.
func (s *scene) browse(address string) (finish func() string) {
	c := rig.NewClient(s)
	navigate := func(address, site string) string {
		_, page := c.Do(http.MethodGet, address, "", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document", "Sec-Fetch-Site", site)
		return page
	}
	tab := ticket.FindStringSubmatch(navigate(c.Begin(http.MethodGet, address), "cross-site"))
	if tab == nil {
		s.Fatal("the helper shows no prompt")
	}
	rig.Eventually(s, "the prompt", func() bool {
		pending := s.helper.Pending()
		return len(pending) == 1 && pending[0].Step == control.StepApprove
	})
	return func() string {
		return navigate(s.helper.URL+"/continue?tab="+html.UnescapeString(tab[1]), "same-origin")
	}
}

func (s *scene) signIn(user string) *scene {
	finish := s.browse(s.idp.URL + "/account")
	s.helper.Run("", "approve", "--user", user)
	s.want(finish(), "Your account")
	return s
}

func (s *scene) get(args ...string) control.Credential {
	s.Helper()
	return decode[control.Credential](s, s.helper.Run("", append([]string{"credential", "get", "--json"}, args...)...))
}

func (s *scene) refused(want string, args ...string) {
	s.Helper()
	_, err := s.helper.Try("", append([]string{"credential"}, args...)...)
	if err == nil {
		s.Fatalf("%q worked", args)
	}
	s.want(err.Error(), want)
}

// tlsServer demands a client certificate under ca.pem.
func (s *scene) tlsServer() string {
	port := rig.FreePort(s)
	address := loopback(port)
	rig.NewProcess(s, "openssl", port, "s_server", "-www", "-accept", address, "-cert", s.path("ca.pem"), "-key", s.path("ca.key"),
		"-CAfile", s.path("ca.pem"), "-Verify", "5", "-verify_return_error", "-allow_proxy_certs").Start()
	return address
}

func loopback(port int) string { return fmt.Sprint("127.0.0.1:", port) }

func decode[T any](s *scene, text string) (value T) {
	s.Helper()
	rig.Check(s, json.Unmarshal([]byte(text), &value))
	return value
}
