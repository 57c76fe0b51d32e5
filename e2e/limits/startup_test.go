package limits

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

// newCertificate gives a certificate and its key, as PEM.
func newCertificate(t *testing.T) (certificate, key string) {
	public, private, err := ed25519.GenerateKey(nil)
	rig.Check(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour)}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	rig.Check(t, err)
	encoded, err := x509.MarshalPKCS8PrivateKey(private)
	rig.Check(t, err)
	return pemText("CERTIFICATE", signed), pemText("PRIVATE KEY", encoded)
}

func pemText(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

// start runs a server until its port answers, or gives its refusal to start.
func start(t *testing.T, port int, env []string, program string, args ...string) error {
	cmd := exec.CommandContext(t.Context(), rig.Program(t, program), args...)
	var said bytes.Buffer
	cmd.Env, cmd.Stderr = env, &said
	rig.Check(t, cmd.Start())
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	rig.Eventually(t, program+" to serve or end", func() bool {
		conn, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", port))
		return err == nil && conn.Close() == nil || len(ended) > 0
	})
	if len(ended) == 0 {
		rig.Check(t, cmd.Process.Kill())
		<-ended //nolint:errcheck // it reports being killed
		return nil
	}
	if err := <-ended; cmd.ProcessState.ExitCode() != 1 {
		return fmt.Errorf("it crashed: %w", err)
	}
	return errors.New(said.String())
}

func TestStartingTheServers(t *testing.T) {
	a := newAdmin(t)
	certificate, key := newCertificate(t)
	keyFile, port, data, home := file(t, key), rig.FreePort(t), t.TempDir(), t.TempDir()
	listen := fmt.Sprint("127.0.0.1:", port)
	idp := func(args ...string) error {
		return start(t, port, a.Env, "tacit-idp", append([]string{"serve", "--listen", listen, "--trusted-proxy", "127.0.0.1"}, args...)...)
	}
	// The service fetches no metadata until someone visits it.
	sp := func(args ...string) error {
		return start(t, port, []string{}, "tacit-sp", append([]string{"serve", "--data", data, "--url", "https://sp.localhost", "--listen", listen, "--idp", "http://" + listen}, args...)...)
	}
	check(t, stateless, []limit{
		{"the IdP's certificate", mib, endless, "1 MiB", func(n int) error { return idp("--tls-cert", padded(t, certificate, n), "--tls-key", keyFile) }},
		{"a file with a secret", 4 * kib, endless, "4 KiB", func(n int) error { return idp("--sms-token-file", padded(t, "token", n)) }},
		{"the most rounds", 10_000, gib, "10000", func(n int) error { return idp("--max-rounds", strconv.Itoa(n)) }},
		{"the fewest rounds", 128, 1, "128", func(n int) error { return idp("--min-rounds", strconv.Itoa(n)) }},
		{"the service's certificate", mib, endless, "1 MiB", func(n int) error { return sp("--tls-cert", padded(t, certificate, n), "--tls-key", keyFile) }},
		{"its CA file", mib, endless, "1 MiB", func(n int) error { return sp("--idp-ca", padded(t, certificate, n)) }},
		{"its name", 200, longArgument, "200 bytes", func(n int) error { return sp("--name", text(n)) }},
		{"its IdPs", 100, 10_000, "at most 100", func(n int) error { return sp(numbered(fmt.Sprintf("--idp=http://idp%%d.localhost:%d", port), n-1)...) }},
		{"the daemon's settings", 64 * kib, gib, "64 KiB", func(n int) error {
			rig.Check(t, os.Rename(padded(t, `{"version": 1}`, n), filepath.Join(home, "settings.json")))
			noBus := "unix:path=" + filepath.Join(home, "no-bus")
			env := []string{"TACIT_HOME=" + home, "DBUS_SESSION_BUS_ADDRESS=" + noBus, "DBUS_SYSTEM_BUS_ADDRESS=" + noBus}
			return start(t, port, env, "tacit", "daemon", "--port", strconv.Itoa(port), "--prompt", "browser")
		}},
	})
}
