//go:build interop && unix

package credentials

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

func TestInteropGridTools(t *testing.T) {
	s := newScene(t).signIn("alice")
	c := s.get("grid")
	s.want(s.run("grid-proxy-info"), "/O=Lab/CN=robot/CN="+c.Serial, "identity : /O=Lab/CN=robot\n", "RFC 3820 compliant impersonation proxy", "2048 bits")
	s.run("grid-proxy-info", "-exists", "-valid", "11:00", "-bits", "2048")

	// A job delegates the proxy further, and Globus verifies the whole chain.
	s.run("sh", "-c", `mkdir trusted && hash=$(openssl x509 -in ca.pem -noout -hash) && cp ca.pem trusted/$hash.0 &&
		printf "access_id_CA X509 '/CN=authority'\npos_rights globus CA:sign\ncond_subjects globus '\"/O=Lab/*\"'\n" > trusted/$hash.signing_policy`)
	s.want(s.run("grid-proxy-init", "-cert", "proxy", "-key", "proxy", "-out", "delegated", "-certdir", "trusted", "-valid", "1:00", "-verify"), "Proxy Verify OK")
}

const sshdConfig = `ListenAddress %s
HostKey %[2]s/host
TrustedUserCAKeys %[2]s/farm.pub
PidFile none
AuthorizedKeysFile none
AuthenticationMethods publickey
UsePAM no
`

func TestInteropSSHD(t *testing.T) {
	s := newScene(t).signIn("alice")
	s.startAgent()
	port := rig.FreePort(t)
	s.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", "host")
	for name, text := range map[string]string{
		"sshd_config": fmt.Sprintf(sshdConfig, loopback(port), s.dir),
		"farm.pub":    s.idp.Run("", "credential", "show", "farm"),
		"known_hosts": fmt.Sprintf("[127.0.0.1]:%d %s", port, s.run("cat", "host.pub")),
	} {
		rig.Check(t, os.WriteFile(s.path(name), []byte(text), 0o600))
	}
	if os.Getuid() == 0 { // as root, sshd wants the empty folder that its service would make
		rig.Check(t, os.MkdirAll("/run/sshd", 0o755))
	}
	sshd := rig.NewProcess(t, "/usr/sbin/sshd", port, "-D", "-e", "-f", s.path("sshd_config"))
	sshd.Start()
	connect := func(identity string) (string, error) {
		return s.try("ssh", "-F", "none", "-o", "BatchMode=yes", "-o", "IdentityFile="+identity, "-o", "UserKnownHostsFile=known_hosts",
			"-p", strconv.Itoa(port), "127.0.0.1", "echo welcome")
	}
	logged := func(text string) {
		t.Helper()
		rig.Eventually(t, "sshd to log "+text, func() bool { return strings.Contains(sshd.Log(), text) })
	}
	if out, err := connect("none"); err == nil {
		t.Fatalf("sshd lets anyone in: %s", out)
	}

	c := s.get("farm")
	if out, err := connect("none"); err != nil || !strings.Contains(out, "welcome") {
		t.Fatalf("%v: %s", err, out)
	}
	logged("ID alice (serial " + c.Serial + ")")

	// The agent would drop the certificate at its end, so a copy is kept to show to sshd.
	c = s.get("farm", "--lifetime", "15s")
	s.run("sh", "-c", "ssh-add -L > kept-cert.pub")
	rig.Eventually(t, "the certificate to end and leave the agent", func() bool {
		out, _ := s.try("ssh-add", "-l") // which fails for an empty agent
		return time.Since(c.Expires) > time.Second && strings.Contains(out, "no identities")
	})
	if out, err := connect("kept-cert.pub"); err == nil {
		t.Fatalf("an expired certificate was accepted: %s", out)
	}
	logged("Certificate invalid: expired")
}
