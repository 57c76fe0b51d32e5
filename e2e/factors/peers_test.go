// Package factors tests registration, resets and further factors in Chromium.
package factors

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"tacit/e2e/internal/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

// A mailServer is Debian's aiosmtpd, which prints what it is given.
type mailServer struct {
	*rig.Process
	t    *testing.T
	read int
}

func startMail(t *testing.T) *mailServer {
	port := rig.FreePort(t)
	server := rig.NewProcess(t, "/usr/bin/python3", port, "-u", "-m", "aiosmtpd", "--nosetuid", "--listen", fmt.Sprint("127.0.0.1:", port))
	server.Start()
	return &mailServer{Process: server, t: t}
}

func (m *mailServer) flags() []string {
	return []string{"--smtp", fmt.Sprint("smtp://127.0.0.1:", m.Port), "--mail-from", "id@example.org"}
}

var mailedCode = regexp.MustCompile(`(?m)^ +(\d{8})\s*$`)

// code waits for the next code.
func (m *mailServer) code() string {
	var found [][]string
	rig.Eventually(m.t, "an e-mail with a code", func() bool {
		found = mailedCode.FindAllStringSubmatch(m.Log(), -1)
		return len(found) > m.read
	})
	m.read++
	return found[m.read-1][1]
}

// startGateway returns an SMS gateway's address, and the codes that it is sent.
func startGateway(t *testing.T) (string, <-chan string) {
	codes := make(chan string, 10)
	gateway := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var message struct{ To, Text string }
		if json.NewDecoder(r.Body).Decode(&message) != nil || message.To != "+447700900123" {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		codes <- strings.Fields(message.Text)[0]
	}))
	t.Cleanup(gateway.Close)
	return gateway.URL, codes
}

func output(t *testing.T, stdin []byte, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin = bytes.NewReader(stdin)
	out, err := cmd.Output()
	rig.Check(t, err)
	return strings.TrimSpace(string(out))
}

// scanKey reads the page's QR code as a phone would.
func scanKey(t *testing.T, tab *rig.Tab) string {
	t.Helper()
	picture, err := base64.StdEncoding.DecodeString(rig.Eval[string](tab, `document.querySelector("img.qr").src.split(",")[1]`))
	rig.Check(t, err)
	link, err := url.Parse(output(t, picture, "zbarimg", "--quiet", "--raw", "--nodbus", "png:-"))
	rig.Check(t, err)
	return link.Query().Get("secret")
}

func oathtool(t *testing.T, key string, at time.Time) string {
	t.Helper()
	return output(t, []byte(key), "oathtool", "--totp", "--base32", "--now", fmt.Sprint("@", at.Unix()), "-")
}

func plugInSecurityKey(t *testing.T, tab *rig.Tab) {
	t.Helper()
	_, err := chromedp.Call(tab.Context, webauthn.Enable, webauthn.EnableParams{})
	rig.Check(t, err)
	_, err = chromedp.Call(tab.Context, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{
		Options: &webauthn.VirtualAuthenticatorOptions{Protocol: "ctap2", Transport: "usb", AutomaticPresenceSimulation: true},
	})
	rig.Check(t, err)
}
