//go:build interop && linux

package services

import (
	"crypto/x509"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/security"
	"github.com/chromedp/chromedp"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// A scene is an IdP that serves HTTPS itself, the user alice, her helper and her browser.
type scene struct {
	t      *testing.T
	dir    string // keys, certificates and the IdP's metadata, for the services
	idp    *rig.Process
	idpURL string
	helper *rig.Helper
	client *rig.Client
}

func newScene(t *testing.T) *scene {
	s := &scene{t: t, dir: openDir(t), helper: rig.NewHelper(t), client: rig.NewClient(t)}
	certify := func(key, certificate string, more ...string) {
		run(t, s.dir, "openssl", append([]string{"req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2",
			"-subj", "/CN=" + certificate, "-keyout", key, "-out", certificate}, more...)...)
	}
	certify("sp.key", "sp.crt")
	certify("privkey.pem", "fullchain.pem", "-addext", "subjectAltName=DNS:idp.localhost,DNS:mellon.localhost,DNS:openidc.localhost,DNS:python.localhost")
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(s.read("fullchain.pem")))
	s.client.HTTP.Transport = protocol.Transport(roots)
	t.Cleanup(s.client.HTTP.CloseIdleConnections)
	trust := "SSL_CERT_FILE=" + s.path("fullchain.pem")
	s.helper.Env = append(s.helper.Env, trust)
	s.helper.Restart()
	s.helper.Init()

	var port int
	s.idpURL, port = newOrigin(t, "idp")
	s.idp = rig.NewProcess(t, rig.Program(t, "tacit-idp"), port, "serve", "--listen", fmt.Sprint("127.0.0.1:", port),
		"--helper-url", s.helper.URL, "--tls-cert", s.path("fullchain.pem"), "--tls-key", s.path("privkey.pem"))
	s.idp.Env = []string{"TACIT_IDP_DATA=" + t.TempDir(), trust}
	s.idp.Run("", "init", "--url", s.idpURL)
	s.idp.Run(rig.Password+"\n", "user", "add", "alice", "--email", "alice@example.org", "--password-stdin")
	s.idp.Start()
	s.write("idp.xml", s.get(s.idpURL+"/saml/metadata"))
	return s
}

func newOrigin(t *testing.T, name string) (string, int) {
	port := rig.FreePort(t)
	return fmt.Sprintf("https://%s.localhost:%d", name, port), port
}

// newBrowser takes the scene's certificate unchecked. The helper and the services do check it.
func (s *scene) newBrowser() *rig.Tab {
	tab := rig.NewBrowser(s.t)
	_, err := chromedp.Call(tab.Context, security.SetIgnoreCertificateErrors, security.SetIgnoreCertificateErrorsParams{Ignore: true})
	rig.Check(s.t, err)
	return tab
}

func (s *scene) path(name string) string { return filepath.Join(s.dir, name) }

func (s *scene) read(name string) string {
	s.t.Helper()
	data, err := os.ReadFile(s.path(name))
	rig.Check(s.t, err)
	return string(data)
}

func (s *scene) write(name, text string) {
	s.t.Helper()
	rig.Check(s.t, os.MkdirAll(filepath.Dir(s.path(name)), 0o755))
	rig.Check(s.t, os.WriteFile(s.path(name), []byte(text), 0o644))
}

func (s *scene) get(address string) string {
	s.t.Helper()
	status, body := s.client.Do(http.MethodGet, address, "")
	if status != http.StatusOK {
		s.t.Fatalf("%s: %d %s", address, status, body)
	}
	return body
}

// samlKey returns the PEM certificate of the IdP's active, next or previous key, if it has one.
func (s *scene) samlKey(status string) string {
	for _, key := range rig.Rows[struct{ Purpose, Status, Certificate string }](s.idp, "keys", "list") {
		if key.Purpose == "saml" && key.Status == status {
			return key.Certificate
		}
	}
	return ""
}

// openDir is for servers that give up root, and so could not enter a t.TempDir.
func openDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "tacit-peer-")
	rig.Check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	rig.Check(t, os.Chmod(dir, 0o755))
	return dir
}

func try(dir, program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func run(t *testing.T, dir, program string, args ...string) {
	t.Helper()
	if out, err := try(dir, program, args...); err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, out)
	}
}
