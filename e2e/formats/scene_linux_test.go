package formats

import (
	"bytes"
	"compress/gzip"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// forever keeps keys, sessions and invitations working for as long as the fixtures are used.
const forever = "36500d"

const passphrase = "the backup’s passphrase"

// known is what the people and services of a fixture kept outside it. Ada uses
// the daemon; Grace, an administrator with factors, is played by the test.
type known struct {
	Made             time.Time
	KeychainRecovery string

	GraceKey       *protocol.Key
	Fingerprint    string
	Proof          protocol.Proof
	Cookies        []*http.Cookie
	TOTP           string
	RecoveryCodes  []string
	ClientSecret   string
	RefreshToken   string
	Subject        string
	Invitation     string
	BrokerEntityID string
}

// A scene is the three programs, none of which runs yet.
type scene struct {
	*network
	known
	t               *testing.T
	helper          *rig.Helper
	idp, sp         *rig.Process
	idpData, spData string
	texts           <-chan string
}

// newScene takes a PostgreSQL URL, or none for SQLite.
func newScene(t *testing.T, database string) *scene {
	s := &scene{network: newNetwork(t), t: t, helper: rig.NewHelper(t), idpData: t.TempDir(), spData: t.TempDir()}
	s.serveUpstream(t)
	s.texts = s.serveGateway()
	s.helper.Stop()
	s.helper.Env = append(s.helper.Env, s.env...)
	s.idp = s.program(t, "tacit-idp", idpURL, "serve", "--trusted-proxy", "127.0.0.1", "--helper-url", s.helper.URL, "--sms-url", smsURL,
		"--key-lifetime", forever, "--session-lifetime", forever, "--audit-retention", "0", "--broker-networks", "127.0.0.1")
	s.idp.Env = append(s.idp.Env, "TACIT_IDP_DATA="+s.idpData, "TACIT_IDP_DATABASE="+database)
	s.sp = s.program(t, "tacit-sp", spURL, "serve", "--data", s.spData, "--url", spURL, "--idp", idpURL)
	return s
}

func (s *scene) admin(command string) string {
	s.t.Helper()
	return s.idp.Run("", strings.Fields(command)...)
}

func (s *scene) credentials(user string) protocol.Credentials {
	return protocol.Credentials{User: user, Password: rig.Password, Key: s.GraceKey, Fingerprint: s.Fingerprint, Proof: s.Proof}
}

func (s *scene) channel(b *browser) *protocol.Channel {
	s.t.Helper()
	link, err := url.Parse(b.helperLink())
	rig.Check(s.t, err)
	origin, login, err := protocol.ParseHelperLink(link.Query())
	rig.Check(s.t, err)
	channel, err := protocol.NewClient(s.transport).Open(s.t.Context(), origin, login)
	rig.Check(s.t, err)
	return channel
}

// approve is Grace's helper: it uses her key if it has one that will do, and else her password.
func (s *scene) approve(b *browser, user string) *browser {
	s.t.Helper()
	channel, grant, err := s.channel(b), (*protocol.Grant)(nil), protocol.ErrKeyRefused
	if s.GraceKey != nil {
		grant, err = channel.SignInWithKey(s.t.Context(), s.credentials(user))
	}
	if errors.Is(err, protocol.ErrKeyRefused) {
		grant, err = channel.SignInWithPassword(s.t.Context(), s.credentials(user))
	}
	rig.Check(s.t, err)
	if s.Fingerprint, s.Proof = channel.Offer().Fingerprint, channel.Offer().Proof; grant.Key != nil {
		s.GraceKey = grant.Key
	}
	return b.get(grant.ReturnURL)
}

func (s *scene) passText(b *browser) *browser {
	s.t.Helper()
	return b.want("Code by text message").submit("action", "start").want("Type the code").submit("answer", <-s.texts)
}

func (s *scene) passLinked(b *browser) *browser {
	s.t.Helper()
	return b.get(b.want("Go to Other").submit("action", "start").find(`href="(https://other.example/[^"]*)"`))
}

// token asks the token endpoint, and then userinfo.
func (s *scene) token(fields ...string) (refreshToken, subject string) {
	s.t.Helper()
	app := s.newBrowser(s.t).post(idpURL+"/oidc/token", append(fields, "client_id", "app", "client_secret", s.ClientSecret)...)
	refreshToken = app.find(`"refresh_token":"(.*?)"`)
	app.do(http.MethodGet, "/oidc/userinfo", "", "Authorization", "Bearer "+app.find(`"access_token":"(.*?)"`))
	return refreshToken, app.want(`"groups":["ops"]`).find(`"sub":"(.*?)"`)
}

func (s *scene) signInToApp(b *browser) (refreshToken, subject string) {
	s.t.Helper()
	b.get(idpURL + "/oidc/authorize?client_id=app&response_type=code&scope=openid+groups&redirect_uri=" + appURL + "/callback")
	return s.token("grant_type", "authorization_code", "code", b.at.Query().Get("code"), "redirect_uri", appURL+"/callback")
}

// issue gives Grace a certificate of a project's.
func (s *scene) issue(project string) string {
	s.t.Helper()
	key, err := x509.MarshalPKIXPublicKey(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)).Public())
	rig.Check(s.t, err)
	order, err := json.Marshal(struct {
		Project string `json:"project"`
		Key     []byte `json:"public_key"`
	}{project, key})
	rig.Check(s.t, err)
	reply, err := protocol.NewClient(s.transport).Call(s.t.Context(), idpURL, s.credentials("grace"), "credential/issue", order)
	rig.Check(s.t, err)
	var answer struct{ Certificate string }
	if rig.Check(s.t, json.Unmarshal(reply, &answer)); answer.Certificate == "" {
		s.t.Fatalf("%s answered %s", project, reply)
	}
	return answer.Certificate
}

// read unpacks a file whose name ends in .gz.
func read(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	rig.Check(t, err)
	if filepath.Ext(path) != ".gz" {
		return data
	}
	unpacked, err := gzip.NewReader(bytes.NewReader(data))
	rig.Check(t, err)
	data, err = io.ReadAll(unpacked)
	rig.Check(t, err)
	return data
}

// write packs a file whose name ends in .gz.
func write(t *testing.T, path string, data []byte) {
	if filepath.Ext(path) == ".gz" {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, err := w.Write(data)
		rig.Check(t, errors.Join(err, w.Close()))
		data = packed.Bytes()
	}
	rig.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	rig.Check(t, os.WriteFile(path, data, 0o600))
}
