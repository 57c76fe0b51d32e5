//go:build interop

package install

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

// A firefox is driven over Marionette, its own remote control, as Debian has no geckodriver.
type firefox struct {
	t    *testing.T
	conn net.Conn
	in   *bufio.Reader
}

func newFirefox(t *testing.T) *firefox {
	profile, port := t.TempDir(), rig.FreePort(t)
	// Its calls home go to a proxy that is not there; loopback names bypass proxies.
	prefs := fmt.Sprintf(`user_pref("marionette.port", %d);
user_pref("network.proxy.type", 1);
user_pref("network.proxy.http", "127.0.0.1");
user_pref("network.proxy.ssl", "127.0.0.1");
user_pref("network.proxy.http_port", %[2]d);
user_pref("network.proxy.ssl_port", %[2]d);
user_pref("network.proxy.failover_direct", false);
user_pref("network.proxy.allow_bypass", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.trr.mode", 5);
user_pref("dom.ipc.processPrelaunch.enabled", false);
`, port, rig.FreePort(t))
	rig.Check(t, os.WriteFile(filepath.Join(profile, "user.js"), []byte(prefs), 0o600))
	p := rig.NewProcess(t, "firefox-esr", port, "--headless", "--marionette", "--no-remote", "--profile", profile)
	p.Env = append(daemonEnv(profile), "HOME="+profile)
	p.Start()
	conn, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", port))
	rig.Check(t, err)
	f := &firefox{t, conn, bufio.NewReader(conn)}
	f.receive()
	f.must("WebDriver:NewSession", nil)
	t.Cleanup(func() {
		if t.Failed() {
			page, err := f.try("WebDriver:GetPageSource", nil)
			t.Logf("Firefox shows: %s %v", page, err)
		}
		f.must("Marionette:Quit", nil)
	})
	return f
}

// receive reads a length, a colon and that much JSON.
func (f *firefox) receive() []byte {
	rig.Check(f.t, f.conn.SetDeadline(time.Now().Add(2*rig.Patience)))
	var size int
	_, err := fmt.Fscanf(f.in, "%d:", &size)
	rig.Check(f.t, err)
	message := make([]byte, size)
	_, err = io.ReadFull(f.in, message)
	rig.Check(f.t, err)
	return message
}

func (f *firefox) try(command string, parameters map[string]string) (result json.RawMessage, err error) {
	encoded := []byte("{}")
	if parameters != nil {
		encoded, err = json.Marshal(parameters)
		rig.Check(f.t, err)
	}
	message := fmt.Sprintf(`[0, 1, %q, %s]`, command, encoded)
	fmt.Fprintf(f.conn, "%d:%s", len(message), message)
	var reply [4]json.RawMessage // its kind, its number, an error and a result
	rig.Check(f.t, json.Unmarshal(f.receive(), &reply))
	if string(reply[2]) != "null" {
		return nil, fmt.Errorf("%s: %s", command, reply[2])
	}
	return reply[3], nil
}

func (f *firefox) must(command string, parameters map[string]string) {
	f.t.Helper()
	_, err := f.try(command, parameters)
	rig.Check(f.t, err)
}

func (f *firefox) open(url string) { f.must("WebDriver:Navigate", map[string]string{"url": url}) }

// find waits for an element and gives its id.
func (f *firefox) find(xpath string) (id string) {
	f.t.Helper()
	rig.Eventually(f.t, xpath, func() bool {
		id = ""
		var found struct{ Value map[string]string }
		result, err := f.try("WebDriver:FindElement", map[string]string{"using": "xpath", "value": xpath})
		if err == nil && json.Unmarshal(result, &found) == nil {
			id = found.Value["element-6066-11e4-a52e-4f735466cecf"] // WebDriver names the field so
		}
		// A click can be lost on a page that is still loading.
		state, _ := f.try("WebDriver:ExecuteScript", map[string]string{"script": "return document.readyState"})
		return id != "" && strings.Contains(string(state), `"complete"`)
	})
	return id
}

func (f *firefox) click(label string) {
	f.must("WebDriver:ElementClick", map[string]string{"id": f.find(fmt.Sprintf(`//button[normalize-space()=%q and not(@disabled)]`, label))})
}

func (f *firefox) fill(label, text string) {
	f.must("WebDriver:ElementSendKeys", map[string]string{"id": f.find(strings.ReplaceAll(`//input[@id=//label[normalize-space()="?"]/@for] | //label[normalize-space()="?"]//input`, "?", label)), "text": text})
}

func TestInteropFirefox(t *testing.T) {
	s := rig.NewStack(t, "opaque")
	f := newFirefox(t)
	const greeting = `//h1[contains(., "Hello, alice")]`
	f.open(s.SP.URL + "/account")
	f.click("Continue")
	f.fill("User name", "alice")
	f.fill("Password", rig.Password)
	f.click("Sign in")
	f.find(greeting)

	f.click("Sign out")
	f.find(`//*[contains(text(), "signed out")]`)
	f.open(s.SP.URL + "/account")
	f.click("Sign in")
	f.find(greeting)
	s.Helper.WantHistory("opaque", "key")
}
