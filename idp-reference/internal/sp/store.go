package sp

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const storeFormat = "tacit-sp 1"

// A store is the data folder: a "format" file, key.pem, and a file per photo.
type store struct {
	dir  string
	key  *rsa.PrivateKey
	cert *x509.Certificate
}

func openStore(dir string) (*store, error) {
	s := &store{dir: dir}
	format, err := s.readOrCreate("format", func() ([]byte, error) { return []byte(storeFormat + "\n"), nil })
	if err != nil {
		return nil, fmt.Errorf("cannot use the data folder: %w; check that its disk has free space and that it is writable", err)
	}
	if got := strings.TrimSpace(string(format)); got != storeFormat {
		return nil, fmt.Errorf("%s has the format %.40q, but this version reads %q; upgrade tacit-sp or choose another folder", dir, got, storeFormat)
	}
	keyPEM, err := s.readOrCreate("key.pem", newKeyPEM)
	if err != nil {
		return nil, fmt.Errorf("cannot use the data folder: %w; check that its disk has free space and that it is writable", err)
	}
	pair, err := tls.X509KeyPair(keyPEM, keyPEM)
	key, isRSA := pair.PrivateKey.(*rsa.PrivateKey)
	if err != nil || !isRSA {
		return nil, fmt.Errorf("%s does not hold an RSA key and its certificate; restore it, or delete it and register the service again at each identity provider", filepath.Join(dir, "key.pem"))
	}
	s.key, s.cert = key, pair.Leaf
	// What a crash left half written. A folder that cannot be changed can still be read.
	_ = os.RemoveAll(filepath.Join(dir, "tmp"))
	return s, nil
}

func (s *store) readOrCreate(name string, content func() ([]byte, error)) ([]byte, error) {
	path := filepath.Join(s.dir, name)
	data, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return data, err
	}
	if data, err = content(); err != nil {
		return nil, err
	}
	return data, s.replace(path, func(f *os.File) error {
		_, err := f.Write(data)
		return err
	})
}

// replace leaves the file at path as it was unless fill succeeds.
func (s *store) replace(path string, fill func(*os.File) error) error {
	tmp := filepath.Join(s.dir, "tmp")
	for _, dir := range []string{tmp, filepath.Dir(path)} {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return err
		}
	}
	f, err := os.CreateTemp(tmp, "")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if err = fill(f); err == nil {
		err = f.Sync()
	}
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		defer dir.Close()
		_ = dir.Sync() // Windows cannot sync a folder.
	}
	return nil
}

// A person is who the service keeps a photo for. The host is part of it because
// an entity id is only what an identity provider calls itself: one could take
// another's.
type person struct{ host, entityID, nameID string }

func (s *store) photoPath(p person) string {
	id := fmt.Sprintf("%d:%s%d:%s%s", len(p.host), p.host, len(p.entityID), p.entityID, p.nameID)
	return filepath.Join(s.dir, "photos", fmt.Sprintf("%x", sha256.Sum256([]byte(id))))
}

func newKeyPEM() ([]byte, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, err
	}
	// SAML peers use the certificate only to carry the key, so it need not expire soon.
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "tacit-sp"},
		NotBefore: time.Now().AddDate(0, 0, -1),
		NotAfter:  time.Now().AddDate(20, 0, 0),
		KeyUsage:  x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, err
	}
	return append(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}),
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})...), nil
}
