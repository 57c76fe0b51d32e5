package holder

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"tacit/helper/internal/userfile"
)

const (
	// proxyBits is what grid tools make themselves. Many take no other kind of key than RSA.
	proxyBits    = 2048
	maxProxyFile = 1 << 20
)

var oidProxyCertInfo = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 1, 14}

// A proxyFile is the path of the one proxy that grid tools use.
type proxyFile string

func findProxyFile() (Place, error) {
	path, err := filepath.Abs(cmp.Or(os.Getenv("X509_USER_PROXY"), defaultProxyPath()))
	return proxyFile(path), err
}

func (f proxyFile) NewKey() (crypto.Signer, error) {
	if err := f.checkReplaceable(); err != nil {
		return nil, err
	}
	probe, err := os.CreateTemp(filepath.Dir(string(f)), ".tacit-*")
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w; set X509_USER_PROXY to a file in a folder of yours", f, errors.Unwrap(err))
	}
	if err := errors.Join(probe.Close(), os.Remove(probe.Name())); err != nil {
		return nil, err
	}
	return rsa.GenerateKey(rand.Reader, proxyBits)
}

// read follows no link, and opens nothing that another user could have put in /tmp.
func (f proxyFile) read() ([]byte, error) {
	info, err := os.Lstat(string(f))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case !isOurs(info):
		return nil, fmt.Errorf("%s belongs to another user", f)
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is a link, a folder or a device, and not a plain file", f)
	}
	return userfile.Read(string(f), maxProxyFile)
}

// checkReplaceable keeps a mistaken X509_USER_PROXY from costing the user a long-lived key, or any other file.
func (f proxyFile) checkReplaceable() error {
	data, err := f.read()
	if err == nil && len(data) > 0 && firstProxy(data) == nil && !bytes.HasPrefix(data, []byte("tacit ")) {
		err = fmt.Errorf("%s holds something other than a proxy", f)
	}
	if err != nil {
		return fmt.Errorf("%w, so it is left alone; move it away, or set X509_USER_PROXY to another file", err)
	}
	return nil
}

func firstProxy(data []byte) *x509.Certificate {
	block, _ := pem.Decode(data)
	if block == nil {
		return nil
	}
	c, err := x509.ParseCertificate(block.Bytes)
	if err != nil || !slices.ContainsFunc(c.Extensions, func(e pkix.Extension) bool { return e.Id.Equal(oidProxyCertInfo) }) {
		return nil
	}
	return c
}

// Put writes the proxy, its key and its chain, in the order that grid tools
// expect. The label is text outside the blocks, which RFC 7468 has readers skip.
func (f proxyFile) Put(c Credential, key crypto.Signer, certificate string, _ time.Duration) (Credential, error) {
	proxy := firstProxy([]byte(certificate))
	private, isRSA := key.(*rsa.PrivateKey)
	if proxy == nil || !isRSA || !private.PublicKey.Equal(proxy.PublicKey) {
		return c, errNotOurs
	}
	data := slices.Concat([]byte(c.label()+"\n"),
		encode("CERTIFICATE", proxy.Raw), encode("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(private)))
	_, chain := pem.Decode([]byte(certificate))
	for block, rest := pem.Decode(chain); block != nil; block, rest = pem.Decode(rest) {
		data = append(data, encode("CERTIFICATE", block.Bytes)...)
	}
	if err := f.checkReplaceable(); err != nil {
		return c, err
	}
	// This makes a new file and renames it, so even a link that appears now is not followed.
	return f.describe(c, proxy), userfile.Write(string(f), data)
}

func encode(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

func (f proxyFile) describe(c Credential, proxy *x509.Certificate) Credential {
	c.Kind, c.Serial, c.Expires, c.Path = X509, proxy.SerialNumber.String(), proxy.NotAfter, string(f)
	return c
}

func (f proxyFile) List() ([]Credential, error) {
	data, _ := f.read() // what cannot be read as ours was not put there by Put
	label, _, _ := bytes.Cut(data, []byte("\n"))
	c, labelled := parseLabel(string(label))
	if proxy := firstProxy(data); labelled && proxy != nil {
		return []Credential{f.describe(c, proxy)}, nil
	}
	return nil, nil
}

func (f proxyFile) Remove(c Credential) error {
	held, err := f.List()
	if err != nil || len(held) == 0 || held[0].label() != c.label() {
		return err
	}
	return os.Remove(string(f))
}
