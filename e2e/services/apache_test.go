//go:build interop && linux

package services

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"os"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

// A peer is a service whose /private/ needs a sign-in.
type peer struct {
	*rig.Process
	origin string
}

func (p peer) private() string { return p.origin + "/private/" }

// startApache serves one of the examples in the docs, with its names, port and folders changed.
func (s *scene) startApache(module, origin string, port int, settings string) peer {
	example, err := os.ReadFile("../../docs/examples/apache-" + module + ".conf")
	rig.Check(s.t, err)
	var config strings.Builder
	for _, name := range []string{"mpm_event", "authn_core", "authz_core", "authz_user", "dir", "include", "ssl", "auth_" + module} {
		fmt.Fprintf(&config, "LoadModule %s_module /usr/lib/apache2/modules/mod_%[1]s.so\n", name)
	}
	fmt.Fprintf(&config, `
		ServerName localhost
		Listen 127.0.0.1:%d https
		PidFile %s.pid
		DefaultRuntimeDir .
		ErrorLog "|/bin/cat"
		User nobody
		Group nogroup
		StartServers 1
		<Directory />
			Options Includes
			SetOutputFilter INCLUDES
			ForceType text/html
		</Directory>
		%s
	`, port, module, settings)
	config.WriteString(strings.NewReplacer(
		"*:443", fmt.Sprint("*:", port), "https://wiki.example.org", origin, "https://id.example.org", s.idpURL,
		"/etc/apache2/tacit", s.dir, "/var/www/html", s.path(module),
		"BeforeExpiry 60", "BeforeExpiry 7200", // so that it refreshes at every request, not in an hour
	).Replace(string(example)))
	s.write(module+".conf", config.String())
	s.write(module+"/index.html", "Goodbye")
	address := map[string]string{"mellon": "MELLON_mail", "openidc": "OIDC_CLAIM_email"}[module]
	s.write(module+"/private/index.html", `Hello, <!--#echo var="REMOTE_USER" --> at <!--#echo var="`+address+`" -->`)

	// Apache stops by signalling its whole process group, so it gets one of its own.
	apache := rig.NewProcess(s.t, "setsid", port, "/usr/sbin/apache2", "-d", s.dir, "-f", module+".conf", "-DFOREGROUND")
	apache.Env = []string{"no_proxy=*"}
	apache.Start()
	s.t.Cleanup(apache.Stop)
	return peer{apache, origin}
}

func (s *scene) startMellon() peer {
	origin, port := newOrigin(s.t, "mellon")
	p := s.startApache("mellon", origin, port, "MellonLockFile "+s.path("mellon.lock"))
	s.idp.Run("", "sp", "add", origin+"/mellon/metadata", "--name", "Team wiki")
	return p
}

func (s *scene) startOpenIDC() peer {
	origin, port := newOrigin(s.t, "openidc")
	secret := s.idp.Run("", "client", "add", "wiki", "--redirect-uri", origin+"/private/callback", "--logout-uri", origin+"/")
	s.write("secrets.conf", "OIDCClientSecret "+secret+"OIDCCryptoPassphrase "+rand.Text())
	return s.startApache("openidc", origin, port, "OIDCCABundlePath "+s.path("fullchain.pem"))
}

func TestInteropApache(t *testing.T) {
	s := newScene(t)
	mellon, openidc := s.startMellon(), s.startOpenIDC()
	const alice = "alice at alice@example.org"
	tab := s.newBrowser()
	tab.Open(mellon.private()).EnterPassword("alice", rig.Password).SignedIn(alice)
	tab.Open(openidc.private()).SignedIn(alice)

	t.Log("Signing out at mod_auth_openidc signs out at Mellon")
	tab.Open(openidc.private() + "callback?logout=" + url.QueryEscape(openidc.origin+"/")).Wait("Goodbye")
	tab.Open(mellon.private()).Wait("Use another account")
	tab.Open(openidc.private()).Approve().SignedIn(alice)
	tab.Open(mellon.private()).SignedIn(alice)

	t.Log("Signing out at Mellon ends the IdP's session, which mod_auth_openidc learns by refreshing")
	tab.Open(openidc.private()).SignedIn(alice)
	tab.Open(mellon.origin + "/mellon/logout?ReturnTo=/").Wait("Goodbye")
	tab.Open(openidc.private()).Wait("Logged Out")
	tab.Open(mellon.private()).Approve().SignedIn(alice)

	t.Log("Mellon confirms a sign-out at the IdP")
	tab.Open(s.idpURL+"/account").Click("Sign out").Wait("You are signed out", "You can close this tab")
	tab.Open(mellon.private()).Wait("Use another account")
}
