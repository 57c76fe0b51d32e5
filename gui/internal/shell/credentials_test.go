package shell_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/json"
	"encoding/pem"
	"os"
	"path/filepath"
	"testing"
	"time"

	"tacit/protocol"
)

// answer offers one project, whose proxies are signed by a key that nobody trusts.
func (p *idp) answer(_ context.Context, call protocol.Call) ([]byte, error) {
	var refusal string
	if p.with(func() { refusal = p.refusal }); refusal != "" && call.Name != "credential/list" {
		return json.Marshal(map[string]string{"refusal": refusal})
	}
	if call.Name != "credential/issue" {
		return []byte(`{"projects": [{"name": "climate", "kind": "x509"}]}`), nil
	}
	var order struct {
		Key []byte `json:"public_key"`
	}
	if err := json.Unmarshal(call.Body, &order); err != nil {
		return nil, err
	}
	public, err := x509.ParsePKIXPublicKey(order.Key)
	if err != nil {
		return nil, err
	}
	proxyCertInfo := pkix.Extension{Id: asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 1, 14}, Value: []byte{0x30, 0}}
	template := &x509.Certificate{NotAfter: time.Now().Add(12 * time.Hour), ExtraExtensions: []pkix.Extension{proxyCertInfo}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)))
	if err != nil {
		return nil, err
	}
	return json.Marshal(map[string]string{"certificate": string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))})
}

func TestCredentials(t *testing.T) {
	a := unlocked(t)
	w, proxy := a.main, filepath.Join(a.home, "proxy")
	t.Setenv("X509_USER_PROXY", proxy)
	t.Setenv("SSH_AUTH_SOCK", filepath.Join(a.home, "no-agent"))
	w.press("Credentials")
	w.see("No projects yet")

	w.press("Activity")
	p := a.newIdP(protocol.Opaque)
	p.firstSignIn()
	p.with(func() { p.refusal = "not_granted" })
	w.press("Credentials")
	w.press("Get…")
	w.see("Get a credential for climate?", "alice", p.origin)
	w.press("Get credential")
	w.see("is not granted the project")

	p.with(func() { p.refusal = "sign_in_first" })
	w.press("Get credential")
	w.see("Go on in your browser")
	address := p.origin + "/credentials/signin"
	equal(t, "the page that was opened", a.opened[0], address)
	p.with(func() { p.refusal = "" })
	b := p.start(protocol.Login{Purpose: protocol.Confirm, Service: protocol.Service{ID: address, Name: "Project credentials"}})
	a.prompt.press("Confirm")
	b.ends("alice by key")
	w.see("Grid proxy, in "+proxy, "Expires ")
	equal(t, "the proxy's mode", must(os.Stat(proxy))(t).Mode(), 0o600)

	w.press("Remove")
	w.seeGone("Renew…")
	if _, err := os.Stat(proxy); err == nil {
		t.Error("the proxy is still there")
	}
	p.setPassword("a new one")
	w.press("Activity")
	w.see("Credential issued")
	w.press("Credentials")
	w.see("was refused", "Sign in…")
}
