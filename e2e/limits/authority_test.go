package limits

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/binary"
	"encoding/pem"
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"
	"software.sslmate.com/src/go-pkcs12"

	"tacit/e2e/internal/rig"
)

// robot gives a new key, and its certificate with that much padding.
func robot(t *testing.T, padding int) (*ecdsa.PrivateKey, *x509.Certificate) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	rig.Check(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "robot"}, NotAfter: time.Now().Add(time.Hour),
		ExtraExtensions: []pkix.Extension{{Id: []int{2, 999}, Value: make([]byte, padding)}},
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	rig.Check(t, err)
	certificate, err := x509.ParseCertificate(signed)
	rig.Check(t, err)
	return key, certificate
}

func TestAProjectsFiles(t *testing.T) {
	a := newAdmin(t)
	projects := 0
	add := func(content string, flags ...string) error {
		projects++
		return run(a.Process, "passphrase", append([]string{"credential", "add", fmt.Sprint("p", projects), file(t, content), "--password-stdin"}, flags...)...)
	}
	other, _ := newCertificate(t)
	addPEM := func(padding, others int) error {
		key, certificate := robot(t, padding)
		encoded, err := x509.MarshalPKCS8PrivateKey(key)
		rig.Check(t, err)
		return add(pemText("PRIVATE KEY", encoded) + pemText("CERTIFICATE", certificate.Raw) + strings.Repeat(other, others))
	}
	check(t, a.state, []limit{
		{"a chain", 14 * kib, 500 * kib, "20 KiB", func(n int) error { return addPEM(n, 0) }},
		{"certificates", 500, 2000, "more than 500", func(n int) error { return addPEM(0, n-1) }},
		{"iterations", costly(5_000_000), 0x7fff_ffff, "5000000 iterations", func(n int) error {
			key, certificate := robot(t, 0)
			if n <= 5_000_000 {
				p12, err := pkcs12.Modern.WithIterations(n).Encode(key, certificate, nil, "passphrase")
				rig.Check(t, err)
				return add(string(p12))
			}
			// Only the claim: a salt and a count.
			return add(pemText("ENCRYPTED PRIVATE KEY", binary.BigEndian.AppendUint32([]byte("\x30\x09\x04\x01s\x02\x04"), uint32(n))))
		}},
		{"an OpenSSH key's rounds", 16, gib, "2048", func(n int) error {
			_, key, err := ed25519.GenerateKey(nil)
			rig.Check(t, err)
			block, err := ssh.MarshalPrivateKeyWithPassphrase(key, "", []byte("passphrase"))
			rig.Check(t, err)
			// The library writes 16, after the name, two lengths and the salt.
			binary.BigEndian.PutUint32(block.Bytes[strings.Index(string(block.Bytes), "bcrypt")+len("bcrypt")+8+16:], uint32(n))
			return add(string(pem.EncodeToMemory(block)), "--ssh", "--principals", "deploy")
		}},
	})
}
