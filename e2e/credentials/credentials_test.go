//go:build unix

package credentials

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

type record struct{ Serial, User, Project, Kind string }

func (s *scene) audit(args ...string) []record {
	return rig.Rows[record](s.idp.Process, append([]string{"audit"}, args...)...)
}

func TestProxy(t *testing.T) {
	s := newScene(t)
	s.refused("has no key for alice", "get", "grid", "--no-browser")
	address, end := s.begin("credential", "get", "grid", "--json")
	finish := s.browse(address)
	s.helper.Run("", "approve")
	s.want(finish(), "You can close this tab")
	out, err := end()
	rig.Check(t, err)

	c := decode[control.Credential](s, out)
	info, err := os.Stat(s.path("proxy"))
	rig.Check(t, err)
	if left := time.Until(c.Expires); info.Mode() != 0o600 || c.Path != s.path("proxy") || left > 12*time.Hour || left < 11*time.Hour {
		t.Errorf("got %+v, with mode %v", c, info.Mode())
	}
	s.want(s.run("openssl", "verify", "-allow_proxy_certs", "-CAfile", "ca.pem", "-untrusted", "proxy", "proxy"), "proxy: OK")
	serial := s.run("openssl", "x509", "-in", "proxy", "-noout", "-serial")
	if found := s.audit("--serial", serial); len(found) != 1 || found[0] != (record{c.Serial, "alice", "grid", "x509"}) {
		t.Errorf("%s is on record as %+v", serial, found)
	}
	s.want(s.helper.Run("", "log"), "grid", "credential")

	server := s.tlsServer()
	pair, err := tls.LoadX509KeyPair(c.Path, c.Path)
	rig.Check(t, err)
	if page, err := s.fetch(server, pair); err != nil || !strings.Contains(page, "CN=robot, CN="+c.Serial) {
		t.Errorf("the TLS server says %v\n%s", err, page)
	}
	if _, err := s.fetch(server); err == nil {
		t.Error("the TLS server demands no certificate")
	}

	for _, file := range []string{"proxy", "robot.key"} {
		_, key, _ := strings.Cut(s.run("cat", file), "PRIVATE KEY-----\n")
		if line := strings.Fields(key)[10]; strings.Contains(s.helper.Log()+s.idp.Log()+out, line) {
			t.Errorf("the key in %s was printed", file)
		}
	}
	if held := rig.Rows[control.Credential](s.helper.Process, "credential", "list"); len(held) != 2 || !held[0].Expires.IsZero() || !held[1].Expires.Equal(c.Expires) {
		t.Errorf("listed %+v", held)
	}
	s.helper.Run("", "lock")
	s.refused("locked", "get", "grid")
	s.want(s.helper.Run("", "credential", "destroy"), "Removed the credential for grid")
	if _, err := os.Stat(c.Path); err == nil {
		t.Error("the proxy is still there")
	}
}

func (s *scene) fetch(address string, certificates ...tls.Certificate) (string, error) {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(s.run("cat", "ca.pem")))
	config := &tls.Config{RootCAs: roots, Certificates: certificates}
	response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: config}, Timeout: rig.Patience}).Get("https://" + address)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body) // s_server ends its page by hanging up
	return string(page), nil
}

func TestAgentAndRefusals(t *testing.T) {
	s := newScene(t).signIn("alice")
	s.refused("no ssh-agent can be reached", "get", "farm")
	s.startAgent()
	s.run("sh", "-c", "ssh-keygen -q -t ed25519 -N '' -C own -f own && ssh-add own")
	s.get("farm")
	c := s.get("Farm", "--lifetime", "30m")
	keys := s.run("ssh-add", "-L")
	if strings.Count(keys, "\n") != 2 {
		t.Errorf("the agent holds\n%s", keys)
	}
	s.want(s.run("sh", "-c", "ssh-add -L | grep cert | ssh-keygen -Lf -"), `Key ID: "alice"`, "Serial: "+c.Serial, " "+s.account()+"\n")
	s.helper.Run("", "credential", "destroy", "grid")
	s.want(s.run("ssh-add", "-l"), "tacit farm")
	s.helper.Run("", "credential", "destroy", "farm")
	if keys := s.run("ssh-add", "-l"); strings.Contains(keys, "tacit") || !strings.Contains(keys, "own") {
		t.Errorf("the agent is left with\n%s", keys)
	}

	// A saved login elsewhere is not asked, and does not get in the way.
	elsewhere := rig.NewProxy(t, "elsewhere", 0)
	s.helper.Run(rig.Password+"\n", "account", "add", "--idp", elsewhere.URL, "--user", "alice", "--password-stdin")
	s.idp.Run("", "credential", "revoke", "farm", "alice")
	s.refused(`is not granted the project "farm"`, "get", "farm")
	s.idp.Run("", "credential", "remove", "farm")
	s.refused(`there is no project "farm"`, "get", "farm")
	if seen := elsewhere.Seen(); len(seen) > 0 {
		t.Errorf("another site was sent %+v", seen)
	}

	s.idp.Run("", "user", "disable", "alice")
	s.refused("or the account is disabled", "get", "grid", "--no-browser")
	address, end := s.begin("credential", "get", "grid")
	s.browse(address)
	if _, err := s.helper.Try("", "approve"); err == nil {
		t.Fatal("a disabled user signed in")
	}
	s.helper.Run("", "deny")
	if _, err := end(); err == nil || !strings.Contains(err.Error(), "the account has been disabled") {
		t.Errorf("a disabled user is told %v", err)
	}

	s.idp.Run("", "user", "remove", "alice")
	if found := s.audit("--user", "alice", "--active"); len(found) != 2 || found[1] != (record{c.Serial, "alice", "farm", "ssh"}) {
		t.Errorf("the record is %+v", found)
	}
	s.want(s.idp.Run("", "audit", "--project", "farm", "--since", "1h", "--csv"), ",'"+c.Serial+",alice,farm,ssh,")
	rig.Eventually(t, "the refusal in the log", func() bool {
		return strings.Contains(s.idp.Run("", "audit", "--action", "credential-issue"), "not_granted")
	})
}

func TestTwoAccounts(t *testing.T) {
	s := newScene(t).signIn("alice")
	s.idp.AddUser("bob", rig.Password)
	s.helper.Run(rig.Password+"\n", "account", "add", "--idp", s.idp.URL, "--user", "bob", "--password-stdin")
	for want, answer := range map[string][]string{"you signed in as alice": {"approve", "--user", "alice"}, "was denied": {"deny"}} {
		address, end := s.begin("credential", "get", "grid", "--user", "bob")
		finish := s.browse(address)
		s.helper.Run("", answer...)
		finish()
		if _, err := end(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("after %q, got %v", answer, err)
		}
	}
	s.signIn("bob")
	if c := s.get("grid"); c.User != "alice" {
		t.Errorf("got %+v", c)
	}
	s.refused("none of the accounts", "get", "other")
	s.idp.Run("", "credential", "grant", "grid", "bob")
	s.refused("say which", "get", "grid")

	// One account's trouble does not stop the other.
	s.idp.RevokeDevices("alice")
	if c := s.get("grid"); c.User != "bob" || len(s.audit("--issued")) != 2 {
		t.Errorf("got %+v", c)
	}
}

func TestInChromium(t *testing.T) {
	s := newScene(t)
	s.idp.Run("", "admin", "add", "alice")
	address, end := s.begin("credential", "get", "grid")
	tab := rig.NewBrowser(t).Open(address).Wait("Project credentials", "alice").Shot("credentials-prompt").Approve()
	tab.Wait("You can close this tab").Shot("credentials-done")
	_, err := end()
	rig.Check(t, err)

	tab.Open(s.idp.URL + "/admin/credentials").Approve().Wait("Add a project")
	s.run("sh", "-c", `openssl req -x509 -newkey ed25519 -nodes -keyout new.key -out new.pem -subj /CN=new -addext basicConstraints=CA:FALSE &&
		openssl pkcs12 -export -in new.pem -inkey new.key -passout pass:sesame -out new.p12`)
	tab.Fill("Name", "climate").ChooseFile(s.path("new.p12")).Fill("The file", "sesame").Click("Add project")
	tab.Wait("Added climate").Shot("credentials-projects").Click("farm").Wait("TrustedUserCAKeys").Shot("credentials-project")
	tab.Open(s.idp.URL+"/admin/credentials/issued").Wait("alice", "grid").Shot("credentials-issued")
}
