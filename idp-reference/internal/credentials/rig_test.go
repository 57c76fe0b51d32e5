package credentials_test

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"database/sql"
	"encoding/json"
	"encoding/pem"
	"errors"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"tacit/idp-reference/internal/authority"
	"tacit/idp-reference/internal/credentials"
	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

var (
	must        = idptest.Must
	halfDay     = credentials.Terms{Lifetime: credentials.DefaultLifetime}
	deploy      = credentials.Terms{Lifetime: credentials.DefaultLifetime, Principals: []string{"deploy"}}
	ada         = users.Profile{Name: "ada"}
	toAda       = credentials.Grantees{Users: []string{"ada"}}
	someKey     = got(x509.MarshalPKIXPublicKey(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)).Public()))
	errAskedFor = errors.New("a passphrase was asked for")
)

func got[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func noPassphrase() (string, error) { return "", errAskedFor }

// robotPEM gives a new key and its certificate.
func robotPEM(expires time.Time) (certificate, key []byte) {
	private := got(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "<b>robot</b>"}, NotBefore: time.Now().Add(-time.Hour), NotAfter: expires}
	der := got(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: got(x509.MarshalPKCS8PrivateKey(private))})
}

func robot(lasts time.Duration) authority.Authority {
	certificate, key := robotPEM(time.Now().Add(lasts))
	return got(authority.ReadX509([]authority.File{{Data: certificate}, {Data: key}}, noPassphrase))
}

func sshAuthority() authority.Authority { return got(authority.ReadSSH(nil, noPassphrase)) }

type rig struct {
	*idptest.IdP
	admin credentials.Admin
}

func start(t testing.TB, o idptest.Options) rig {
	idp := idptest.Start(t, o)
	return rig{idp, credentials.Admin{Store: idp.Store, Actor: "test"}}
}

// database is for faults that the store's own methods cannot cause.
func (r rig) database() *sql.DB {
	db := got(sql.Open("sqlite", got(filepath.Glob(filepath.Join(r.Location.Dir, "*.db")))[0]+"?_pragma=busy_timeout(30000)"))
	r.T.Cleanup(func() { db.Close() })
	return db
}

// member adds a user, and gives a helper that has a device key.
func (r rig) member(p users.Profile) *idptest.Helper {
	h := r.AddUser(p)
	r.SignedIn(h)
	return h
}

// project adds a project and grants it to ada.
func (r rig) project(name string, key authority.Authority, terms credentials.Terms) {
	got(r.admin.Add(r.T.Context(), name, key, terms))
	must(r.T, r.admin.Grant(r.T.Context(), name, toAda))
}

type order struct {
	After     string `json:"after,omitempty"`
	Project   string `json:"project,omitempty"`
	PublicKey []byte `json:"public_key,omitempty"`
	Lifetime  int    `json:"lifetime,omitempty"`
}

type answer struct {
	Projects    []struct{ Name, Kind string }
	More        bool
	Certificate string
	Lifetime    int
	Refusal     string
}

func (r rig) call(h *idptest.Helper, name string, o order) (a answer, err error) {
	reply, err := h.Client.Call(r.T.Context(), r.Origin, h.Credentials, "credential/"+name, got(json.Marshal(o)))
	if err == nil {
		err = json.Unmarshal(reply, &a)
	}
	return a, err
}

func (r rig) issue(h *idptest.Helper, project string) (answer, error) {
	return r.call(h, "issue", order{Project: project, PublicKey: someKey})
}

// wantRefusal checks both calls. An empty want is a success.
func (r rig) wantRefusal(h *idptest.Helper, project, want string) {
	r.T.Helper()
	described, issued := got(r.call(h, "describe", order{Project: project})), got(r.issue(h, project))
	if described.Refusal != want || issued.Refusal != want || (issued.Certificate == "") == (want == "") {
		r.T.Fatalf("%s, %s: got %+v and %+v, want the refusal %q", h.User, project, described, issued, want)
	}
}

func (r rig) issuances(f store.IssuanceFilter) (found []store.Issuance) {
	r.T.Helper()
	must(r.T, credentials.Search(r.T.Context(), r.Store.Reader, f, func(i store.Issuance) error {
		found = append(found, i)
		return nil
	}))
	return found
}

// A certificate is what an outsider can read from one of either kind.
type certificate struct {
	serial  string
	expires time.Time
}

// signedBy reads a certificate, and fails unless the authority's key signed it.
func signedBy(a authority.Authority, text string) (certificate, error) {
	if a.Kind == authority.SSH {
		key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(text))
		if err != nil {
			return certificate{}, err
		}
		c := key.(*ssh.Certificate)
		if ssh.FingerprintSHA256(c.SignatureKey) != a.Fingerprint {
			return certificate{}, errors.New("another key signed it")
		}
		return certificate{strconv.FormatUint(c.Serial, 10), time.Unix(int64(c.ValidBefore), 0)}, new(ssh.CertChecker).CheckCert("deploy", c)
	}
	parse := func(text string) *x509.Certificate {
		block, _ := pem.Decode([]byte(text))
		return got(x509.ParseCertificate(block.Bytes))
	}
	c := parse(text)
	return certificate{c.SerialNumber.String(), c.NotAfter}, parse(a.Public).CheckSignature(c.SignatureAlgorithm, c.RawTBSCertificate, c.Signature)
}
