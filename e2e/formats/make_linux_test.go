package formats

import (
	"database/sql"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	_ "modernc.org/sqlite"

	"tacit/e2e/internal/rig"
)

var makeInto = flag.String("make", "", "write this release's fixtures to a new `folder`, such as testdata/v2")

const (
	photo = "GIF89a\x01\x00\x01\x00\x00\x00\x00 Ada's photo"
	// export is also what was imported.
	export = "name,url,username,password,note\n" +
		"Work,https://id.example,ada," + rig.Password + ",\n" +
		"Läden,https://shop.example/login,ada@example.org,\"=pa\"\"ss, wörd\",\"two\nlines\"\n"
)

// TestMake is for a release that changes a format. Fixtures that exist are never made anew.
func TestMake(t *testing.T) {
	if *makeInto == "" {
		t.Skip("pass -make FOLDER; it needs PostgreSQL")
	}
	rig.Check(t, os.Mkdir(*makeInto, 0o700))
	for name, set := range map[string]struct{ proof, database string }{"sqlite": {"opaque", ""}, "postgres": {"rounds", rig.NewPostgres(t)}} {
		t.Run(name, func(t *testing.T) {
			s, dir := newScene(t, set.database), filepath.Join(*makeInto, name)
			s.setUp(set.proof)
			s.actAsGrace()
			s.actAsAda(dir)
			s.admin("keys rotate")
			s.idp.Stop()
			s.save(dir, set.database)
		})
	}
}

func (s *scene) setUp(proof string) {
	s.admin("init --url " + idpURL + " --proof " + proof)
	s.idp.Start()
	s.sp.Start()
	s.idp.Run(rig.Password, "user", "add", "ada", "--password-stdin", "--email", "ada@example.org", "--display-name", "Ada Ünal")
	s.idp.Run(rig.Password, "user", "add", "hopper", "--password-stdin", "--groups", "ops")
	s.idp.Run(upstreamSecret, "upstream", "add", "Other", "--issuer", upstreamURL, "--client-id", "tacit", "--password-stdin")
	s.Invitation = strings.TrimSpace(s.admin("user invite lin --expires " + forever))
	s.ClientSecret = strings.TrimSpace(s.admin("client add app --scopes groups --redirect-uri " + appURL + "/callback"))
	for _, command := range []string{
		"user invite mal", "user disable mal", "admin add hopper",
		"sp add " + spURL + "/saml/metadata",
		"sp add --entity-id wiki --name Wiki --name-id username --attributes groups=roles --require-factors --acs " + appURL + "/wiki",
		"sp add --entity-id forum --acs " + appURL + "/forum",
		"ssofi add --user-id persistent " + appURL,
		"credential add servers --ssh --principals deploy --multi-factor", "credential grant servers --group ops",
		"credential add grid " + certificateFile, "credential grant grid hopper",
	} {
		s.admin(command)
	}
	s.applyAsBroker()
}

// applyAsBroker does without the network, as the IdP uses no proxy for an applicant.
func (s *scene) applyAsBroker() {
	challenge := make(chan string, 1)
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/sp" {
			fmt.Fprint(w, <-challenge)
			return
		}
		fmt.Fprintf(w, `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="http://%s/sp">
			<SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
			<AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="http://%[1]s/acs"/>
			</SPSSODescriptor></EntityDescriptor>`, r.Host)
	}))
	defer site.Close()
	s.BrokerEntityID = site.URL + "/sp"
	b := s.newBrowser(s.t).get(idpURL + "/brokers/challenge?name=Campus&contact=it@campus.example&metadata=" + s.BrokerEntityID)
	challenge <- b.find(`data-value="(.*?)"`)
	b.post("/brokers/challenge?" + b.at.RawQuery).want("Your application is waiting")
}

func (s *scene) actAsGrace() {
	b := s.approve(s.newBrowser(s.t).get(idpURL+"/account"), "hopper")
	grant, err := s.channel(b.post("/account/name", "name", "grace")).Change(s.t.Context(), s.credentials("hopper"), rig.Password)
	rig.Check(s.t, err)
	s.GraceKey = grant.Key
	b.get(grant.ReturnURL).want("grace")

	s.TOTP = s.approve(b.post("/account/factors/add", "kind", "totp"), "grace").find(`data-key="(.*?)"`)
	code, err := totp.GenerateCode(s.TOTP, time.Now())
	rig.Check(s.t, err)
	b.submit("answer", code, "label", "Phone").want("Save your recovery codes")
	s.RecoveryCodes = regexp.MustCompile(`([A-Z2-7]{4}-){3}[A-Z2-7]{4}`).FindAllString(b.page, 3)
	s.passText(b.post("/account/factors/add", "kind", "sms", "value", phone)).want("The step was added")
	s.passLinked(b.post("/account/factors/add", "kind", "linked", "value", "Other")).want("The step was added")

	s.approve(b.get("/credentials/signin"), "grace").submit("action", "recover", "answer", s.RecoveryCodes[0])
	s.passLinked(s.passText(b)).want("You can close this tab")
	s.issue("servers")
	s.RefreshToken, s.Subject = s.signInToApp(b)
	b.get(idpURL + "/saml/start?sp=forum").want("status:Success")
	b.post(idpURL+"/account/services/revoke", "service", "forum").want("The service was revoked")
	b.do(http.MethodPost, "/ssofi/?openid.mode=apiGenerate", `{"challenge": "used"}`, "Origin", appURL).want("The token was generated")
	s.Cookies = b.client.Jar.Cookies(&url.URL{Scheme: "https", Host: b.at.Host})
}

func (s *scene) actAsAda(dir string) {
	h, logins := s.helper, filepath.Join(s.t.TempDir(), "logins.csv")
	h.Start()
	s.KeychainRecovery = regexp.MustCompile(`(\w{4}-){7}\w{4}`).FindString(h.Run(rig.MasterPassword, "init", "--password-stdin", "--keychain", "work"))
	write(s.t, logins, []byte(export))
	h.Run("", "import", logins)
	h.Run("", "idp", "trust", idpURL, certificateFile)
	h.Run("", "settings", "--lock-minutes", "30", "--prompt", "browser", "--hosts", "helper.example:1080")
	b := s.newBrowser(s.t).get(spURL + "/account")
	b.viaDaemon()
	b.want("Hello, <bdi>ada<").do(http.MethodPost, "/account/photo", "--x\r\nContent-Disposition: form-data; name=photo; filename=a.gif\r\n\r\n"+photo+"\r\n--x--",
		"Content-Type", "multipart/form-data; boundary=x").want("Remove photo")
	rig.Check(s.t, os.MkdirAll(dir, 0o700))
	h.Run(rig.MasterPassword, "export", "--password-stdin", filepath.Join(dir, "export.csv"))
	h.Run(rig.MasterPassword+"\n"+passphrase, "backup", "--password-stdin", filepath.Join(dir, "backup.age"))
	h.Stop()
}

// kept names each file of the daemon's folder in a fixture.
var kept = map[string]string{
	"settings.json": "settings.json", "keychains/work.keychain": "work.keychain.gz", "keychains/work.keychain.good": "work.keychain.good.gz",
}

func (s *scene) save(dir, database string) {
	for from, to := range kept {
		write(s.t, filepath.Join(dir, to), read(s.t, filepath.Join(s.helper.Home, from)))
	}
	rig.Check(s.t, os.CopyFS(filepath.Join(dir, "sp"), os.DirFS(s.spData)))
	write(s.t, filepath.Join(dir, "secret.key"), read(s.t, filepath.Join(s.idpData, "secret.key")))
	if database == "" {
		write(s.t, filepath.Join(dir, "idp.db.gz"), read(s.t, filepath.Join(s.idpData, "idp.db")))
		wantRowsInEveryTable(s.t, filepath.Join(s.idpData, "idp.db"))
	} else {
		dump, err := exec.CommandContext(s.t.Context(), "pg_dump", "--no-owner", "--no-privileges", database).Output()
		rig.Check(s.t, err)
		// Older versions of psql do not know these two lines.
		write(s.t, filepath.Join(dir, "idp.sql.gz"), regexp.MustCompile(`(?m)^\\(un)?restrict .*\n`).ReplaceAll(dump, nil))
	}
	backup := filepath.Join(s.t.TempDir(), "backup.db")
	s.idp.Run("", "backup", backup)
	write(s.t, filepath.Join(dir, "idp-backup.db.gz"), read(s.t, backup))
	s.Made = time.Now().UTC().Truncate(time.Second)
	encoded, err := json.MarshalIndent(s.known, "", "\t")
	rig.Check(s.t, err)
	write(s.t, filepath.Join(dir, "known.json"), append(encoded, '\n'))
}

func wantRowsInEveryTable(t *testing.T, path string) {
	db, err := sql.Open("sqlite", path)
	rig.Check(t, err)
	defer db.Close()
	var tables string
	rig.Check(t, db.QueryRowContext(t.Context(), `SELECT group_concat(name) FROM sqlite_master WHERE type = 'table'`).Scan(&tables))
	for table := range strings.SplitSeq(tables, ",") {
		var rows int
		if rig.Check(t, db.QueryRowContext(t.Context(), `SELECT COUNT(*) FROM `+table).Scan(&rows)); rows == 0 {
			t.Errorf("the table %s has no rows", table)
		}
	}
}
