//go:build interop && unix

package accounts

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"tacit/e2e/internal/rig"
)

const simpleSAMLphp = "/usr/share/simplesamlphp/www"

// TestInteropSimpleSAMLphp has Debian's SimpleSAMLphp stand between a service and Tacit.
func TestInteropSimpleSAMLphp(t *testing.T) {
	if _, err := os.Stat(simpleSAMLphp); err != nil {
		t.Skip("Debian's simplesamlphp is not installed")
	}
	// The two share a site: over plain HTTP, the broker's cookie would not come with a POST from another.
	idp := rig.NewIdP(t, "id.campus", "opaque", rig.NewHelper(t).Init(), "--broker-networks", "127.0.0.1")
	idp.AddUser("alice", rig.Password)
	idp.Run("", "admin", "add", "alice")
	broker, service, public := startBroker(t, idp)

	tab := rig.NewBrowser(t).Open(idp.URL+"/brokers").Fill("Name", "Campus login").Fill("Your e-mail", "it@campus.example").
		Fill("Metadata address", broker+"/sso/module.php/saml/sp/metadata.php/tacit").Shot("broker-apply").Click("Continue").
		Click("Check and apply").Wait("HTTP 404").Shot("broker-challenge")
	challenge := rig.Eval[string](tab, `document.getElementById("challenge").innerText`)
	rig.Check(t, os.WriteFile(filepath.Join(public, ".well-known", "tacit-broker-challenge"), []byte(challenge+"\n"), 0o600))
	tab.Click("Check and apply").Wait("Your application is waiting")

	// The service and the broker have sessions of their own, which Tacit cannot end.
	visit := func() *rig.Tab {
		jar, err := chromedp.Call(tab.Context, network.GetCookies, network.GetCookiesParams{URLs: []string{service, broker}})
		rig.Check(t, err)
		for _, c := range jar.Cookies {
			_, err := chromedp.Call(tab.Context, network.DeleteCookies, network.DeleteCookiesParams{Name: c.Name, Domain: c.Domain, Path: c.Path})
			rig.Check(t, err)
		}
		return tab.Open(service + "/account")
	}
	visit().Wait("This sign-in request was refused")
	idp.Run("", "broker", "allow", broker)
	visit().Reach("Campus login").EnterPassword("alice", rig.Password).SignedIn("alice")

	tab.Open(idp.URL+"/account").Wait("Campus login", "Signs you in to other services").Click("Revoke access").Wait("The service was revoked")
	visit().Wait("Sign-in was denied")
	confirm(tab.Open(idp.URL+"/account").Click("Allow again"), "Allowing a service again").Wait("allowed again")
	visit().SignedIn("alice")

	confirm(tab.Open(idp.URL+"/admin/brokers"), "The administration console").Click("Block").Wait("Blocked " + broker).Shot("console-brokers")
	visit().Wait("Sign-in was denied")
}

// startBroker returns the origins of the broker and of a service that knows only it, and the broker's web root.
func startBroker(t *testing.T, idp *rig.IdP) (broker, service, public string) {
	config, public := t.TempDir(), t.TempDir()
	rig.Check(t, os.CopyFS(config, os.DirFS("testdata/simplesamlphp")))
	rig.Check(t, os.Symlink(simpleSAMLphp, filepath.Join(public, "sso")))
	rig.Check(t, os.Mkdir(filepath.Join(public, ".well-known"), 0o700))
	rig.Check(t, exec.CommandContext(t.Context(), "openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=broker",
		"-keyout", filepath.Join(config, "broker.key"), "-out", filepath.Join(config, "broker.crt")).Run())

	phpPort, spPort := rig.FreePort(t), rig.FreePort(t)
	broker, service = rig.NewProxy(t, "broker.campus", phpPort).URL, fmt.Sprint("http://sp.localhost:", spPort)
	rig.NewProcess(t, rig.Program(t, "tacit-sp"), spPort,
		"serve", "--data", t.TempDir(), "--url", service, "--idp", broker+"/sso/saml2/idp/metadata.php").Start()
	for file, origin := range map[string]string{"tacit.xml": idp.URL, "service.xml": service} {
		status, metadata := rig.NewClient(t).Do(http.MethodGet, origin+"/saml/metadata", "")
		if status != http.StatusOK {
			t.Fatalf("%s gave %d for its metadata", origin, status)
		}
		rig.Check(t, os.WriteFile(filepath.Join(config, file), []byte(metadata), 0o600))
	}
	php := rig.NewProcess(t, "php", phpPort, "-S", fmt.Sprint("127.0.0.1:", phpPort), "-t", public)
	php.Env = []string{"SIMPLESAMLPHP_CONFIG_DIR=" + config, "BROKER_URL=" + broker, "TACIT_URL=" + idp.URL}
	php.Start()
	return broker, service, public
}
