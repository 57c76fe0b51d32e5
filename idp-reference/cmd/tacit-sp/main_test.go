package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func run(ctx context.Context, log io.Writer, args ...string) error {
	cmd := rootCommand()
	cmd.SetArgs(append([]string{"serve"}, args...))
	cmd.SetErr(log)
	return cmd.ExecuteContext(ctx)
}

func TestBadOptionsAreExplainedAndLeaveNothing(t *testing.T) {
	taken := httptest.NewServer(nil)
	defer taken.Close()
	const idp = " --idp http://idp.localhost:1"
	for args, want := range map[string]string{
		"--url http://sp.localhost:1":                             "are required",
		"--url http://sp.example.org" + idp:                       "--url",
		"--url https://sp.example.org" + idp:                      "needs --tls-cert",
		"--url https://sp.example --tls-cert a --tls-key b" + idp: "--tls-cert and --tls-key",
		"--url http://sp.localhost:1 --idp idp.xml":               "not a URL",
		"--url http://sp.localhost:1 --idp http://idp.example/m":  "--idp",
		"--url http://sp.localhost:1 --idp-ca main.go" + idp:      "no PEM certificate",
		"--url " + taken.URL + idp:                                "has the port",
	} {
		dir := filepath.Join(t.TempDir(), "data")
		err := run(t.Context(), io.Discard, append(strings.Fields(args), "--data", dir)...)
		if _, absent := os.Stat(dir); err == nil || !strings.Contains(err.Error(), want) || absent == nil {
			t.Errorf("%s: got %v, want %q and no folder", args, err, want)
		}
	}
}

func TestLocalNamesListenOnLoopback(t *testing.T) {
	for origin, want := range map[string]string{
		"http://sp.localhost:81": "127.0.0.1:81", "http://[::1]:81": "[::1]:81", "https://sp.example": ":https", "https://notlocalhost:1": ":1",
	} {
		if u, _ := url.Parse(origin); listenAddress(u) != want {
			t.Errorf("%s: got %s", origin, listenAddress(u))
		}
	}
}

func TestServesHTTPSAndStopsCleanly(t *testing.T) {
	// Its certificate is borrowed, along with a client that trusts it.
	donor := httptest.NewTLSServer(nil)
	defer donor.Close()
	dir := t.TempDir()
	file := writePEM(t, dir, donor.TLS.Certificates[0])

	ctx, stop := context.WithCancel(t.Context())
	log, logWriter := io.Pipe()
	done := make(chan error, 1)
	go func() {
		done <- run(ctx, logWriter, "--data", dir, "--url", "https://sp.example", "--listen", "127.0.0.1:0",
			"--tls-cert", file, "--tls-key", file, "--idp", donor.URL)
		logWriter.Close()
	}()
	line, _ := bufio.NewReader(log).ReadString('\n')
	_, address, _ := strings.Cut(strings.TrimSpace(line), "listen=")
	resp, err := donor.Client().Get("https://" + address + "/saml/metadata")
	if err != nil {
		t.Fatal(err)
	}
	body, _ := io.ReadAll(resp.Body)
	resp.Body.Close()
	if resp.StatusCode != http.StatusOK || !strings.Contains(string(body), "https://sp.example/saml/acs") {
		t.Errorf("got %s %s", resp.Status, body)
	}
	stop()
	if err := <-done; err != nil {
		t.Error(err)
	}
}

func writePEM(t *testing.T, dir string, pair tls.Certificate) string {
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(dir, "https.pem")
	text := "\ufeff" + string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})) +
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
