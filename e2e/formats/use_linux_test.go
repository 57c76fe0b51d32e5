package formats

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	"golang.org/x/crypto/ssh"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

func wantIn(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from %s", part, got)
		}
	}
}

// signInAsAda needs the daemon's account, pin, CA and approval; the IdP's keys
// and identifiers; and the service's key and photo.
func (f fixture) signInAsAda(method string) {
	b := f.newBrowser(f.t).get(spURL + "/account")
	if b.viaDaemon() > 0 {
		f.t.Error("Ada was asked, though she had said not to ask again")
	}
	f.helper.WantHistory(method)
	b.want("Hello, <bdi>ada<").get("/account/photo").want(photo)
}

func (f fixture) wantExport() {
	path := filepath.Join(f.t.TempDir(), "export.csv")
	f.helper.Run(rig.MasterPassword, "export", "--password-stdin", path)
	wantIn(f.t, strings.ReplaceAll(string(read(f.t, path)), "\r\n", "\n"), strings.SplitAfter(export, "\n")...)
}

func (f fixture) useKeychain() {
	wantIn(f.t, f.helper.Run("", "settings"), "30", "browser", "helper.example:1080")
	f.helper.WantHistory(string(f.Proof))
	f.signInAsAda("key")
	f.helper.Run("", "key", "revoke", "--all")
	f.signInAsAda(string(f.Proof))
	f.wantExport()
}

// useSession uses what a backup leaves out.
func (f fixture) useSession() {
	if _, subject := f.token("grant_type", "refresh_token", "refresh_token", f.RefreshToken); subject != f.Subject {
		f.t.Errorf("the subject %s became %s", f.Subject, subject)
	}
	b := f.newBrowser(f.t)
	b.client.Jar.SetCookies(&url.URL{Scheme: "https", Host: "id.example"}, f.Cookies)
	b.get(idpURL + "/saml/start?sp=wiki").want("status:Success") // which needs the factors that the session passed
}

// useAccounts uses the rest of the IdP's database.
func (f fixture) useAccounts() {
	_, err := protocol.NewClient(f.transport).CheckKey(f.t.Context(), idpURL, f.credentials("grace"))
	rig.Check(f.t, err)
	f.GraceKey = nil
	b := f.approve(f.newBrowser(f.t).get(idpURL+"/credentials/signin"), "grace").want("Step 1 of 3", "Phone")
	code, err := totp.GenerateCode(f.TOTP, time.Now().Add(30*time.Second)) // the fixture may be seconds old
	rig.Check(f.t, err)
	f.passLinked(f.passText(b.submit("answer", code))).want("You can close this tab")
	f.useProjects()

	f.approve(b.get("/admin"), "grace").submit("action", "recover", "answer", f.RecoveryCodes[0]).want("has been used already")
	b.submit("action", "recover", "answer", f.RecoveryCodes[1])
	f.passLinked(f.passText(b)).want("Ada Ünal", "ada@example.org", "invited", "disabled")

	if _, subject := f.signInToApp(b); subject != f.Subject {
		f.t.Errorf("the subject %s became %s", f.Subject, subject)
	}
	b.get(idpURL+"/saml/start?sp=wiki").want(">grace<", `Name="roles"`, ">ops<")
	b.get(idpURL + "/saml/start?sp=forum").want("status:RequestDenied")
	b.do(http.MethodGet, idpURL+"/ssofi/?openid.mode=apiWho", "", "Origin", appURL).want(`"userName":"grace"`)
	f.admin("broker allow " + f.BrokerEntityID)
	wantIn(f.t, f.admin("sp list"), "Campus", "Wiki", "Tacit Photos")
	wantIn(f.t, f.admin("audit --action rename"), "from hopper")

	invitation, err := protocol.ParseInvitation(f.Invitation)
	rig.Check(f.t, err)
	lin := f.newBrowser(f.t).get(f.Invitation).submit()
	grant, err := f.channel(lin).Enrol(f.t.Context(), protocol.Credentials{User: "lin", Password: rig.Password}, invitation)
	rig.Check(f.t, err)
	lin.get(grant.ReturnURL).post("/account/name", "name", "hopper").want("not available")
}

func (f fixture) useProjects() {
	if issued := rig.Rows[struct{ Project, User string }](f.idp, "audit", "--issued"); len(issued) != 1 || issued[0].Project != "servers" || issued[0].User != "grace" {
		f.t.Errorf("the record of certificates is %v", issued)
	}
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(f.issue("servers")))
	rig.Check(f.t, err)
	certificate := key.(*ssh.Certificate)
	rig.Check(f.t, new(ssh.CertChecker).CheckCert("deploy", certificate))
	wantIn(f.t, f.admin("credential show servers"), strings.TrimSpace(string(ssh.MarshalAuthorizedKey(certificate.SignatureKey))))

	first := func(text []byte) *x509.Certificate {
		block, _ := pem.Decode(text)
		certificate, err := x509.ParseCertificate(block.Bytes)
		rig.Check(f.t, err)
		return certificate
	}
	proxy := first([]byte(f.issue("grid")))
	rig.Check(f.t, first(read(f.t, certificateFile)).CheckSignature(proxy.SignatureAlgorithm, proxy.RawTBSCertificate, proxy.Signature))
}
