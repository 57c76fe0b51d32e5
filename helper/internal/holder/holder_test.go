//go:build unix

package holder

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var grid = Credential{IdP: "https://idp.example", User: "ada lovelace", Project: "grid"}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func proxyFor(key crypto.Signer) string {
	template := &x509.Certificate{
		SerialNumber: big.NewInt(42), NotAfter: time.Now().Add(time.Hour),
		ExtraExtensions: []pkix.Extension{{Id: oidProxyCertInfo, Value: []byte{0x30, 0}}},
	}
	return string(encode("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))))
}

func TestDefaultPathIsWhereGridToolsLook(t *testing.T) {
	t.Setenv("X509_USER_PROXY", "")
	t.Setenv("TMPDIR", t.TempDir())
	if got, want := must(For(X509)), proxyFile(fmt.Sprint("/tmp/x509up_u", os.Getuid())); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestProxyFile(t *testing.T) {
	dir := t.TempDir()
	path, precious := filepath.Join(dir, "proxy"), filepath.Join(dir, "userkey.pem")
	f := proxyFile(path)
	key := must(f.NewKey())
	proxy := proxyFor(key)
	if err := errors.Join(os.WriteFile(precious, []byte("the only copy"), 0o600), os.Symlink(precious, path)); err != nil {
		t.Fatal(err)
	}
	leftAlone := func(f proxyFile, want string) {
		t.Helper()
		_, early := f.NewKey()
		_, late := f.Put(grid, key, proxy, time.Hour)
		if early == nil || late == nil || !strings.Contains(early.Error(), want) || len(must(f.List())) > 0 || f.Remove(grid) != nil {
			t.Errorf("%s: got %v and %v, want %q", f, early, late, want)
		}
	}
	leftAlone(f, "is a link")
	leftAlone(proxyFile(precious), "other than a proxy")
	leftAlone(proxyFile(dir), "not a plain file")
	leftAlone(proxyFile(filepath.Join(dir, "missing", "proxy")), "cannot write")
	if string(must(os.ReadFile(precious))) != "the only copy" {
		t.Fatal("another file was changed")
	}

	// Another tool's proxy is replaced, whatever its mode, but never destroyed.
	if err := errors.Join(os.Remove(path), os.WriteFile(path, []byte(proxy), 0o644)); err != nil {
		t.Fatal(err)
	}
	if held := must(f.List()); len(held) > 0 {
		t.Errorf("listed %+v", held)
	}
	_, stranger, _ := ed25519.GenerateKey(rand.Reader)
	if _, err := f.Put(grid, key, proxyFor(stranger), time.Hour); !errors.Is(err, errNotOurs) {
		t.Errorf("a certificate of another key gave %v", err)
	}
	put := must(f.Put(grid, key, proxy, time.Hour))
	if held, mode := must(f.List()), must(os.Stat(path)).Mode(); len(held) != 1 || held[0] != put || put.Serial != "42" || mode != 0o600 {
		t.Errorf("put %+v, and found %+v with mode %v", put, held, mode)
	}
	if os.Chown(path, os.Getuid()+1, -1) == nil { // only root can
		leftAlone(f, "another user")
		if err := os.Chown(path, os.Getuid(), -1); err != nil {
			t.Fatal(err)
		}
	}
	if f.Remove(Credential{Project: "other"}) != nil || len(must(f.List())) != 1 || f.Remove(put) != nil || len(must(os.ReadDir(dir))) != 1 {
		t.Error("the wrong files were removed")
	}
}

func FuzzLabel(f *testing.F) {
	f.Add(grid.label())
	f.Add("tacit a b \x1b[2J")
	f.Fuzz(func(t *testing.T, label string) {
		c, ok := parseLabel(label)
		if again, _ := parseLabel(c.label()); ok && (again != c || strings.ContainsAny(c.label(), "\n\x1b")) {
			t.Errorf("%q gives %+v, and then %+v", label, c, again)
		}
	})
}
