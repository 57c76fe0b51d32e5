// Package authority reads the long-lived key of a project, and signs short-lived
// certificates with it: RFC 3820 proxies, or OpenSSH user certificates.
package authority

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"golang.org/x/crypto/ssh"
)

// The kinds of authority, as they are stored and sent.
const (
	X509 = "x509"
	SSH  = "ssh"
)

const (
	minRSABits, maxRSABits = 2048, 8192
	// backdate lets a server whose clock is behind accept a new certificate.
	backdate = 5 * time.Minute
)

// An Authority is a private key, and what others know it by.
type Authority struct {
	Kind string
	// Public is the certificate and its chain in PEM, or a line for TrustedUserCAKeys.
	Public string
	// Secret is the private key in PKCS #8.
	Secret []byte
	// Fingerprint names the key, whatever its kind, as ssh-keygen -l would.
	Fingerprint string
	// Subject is the certificate's, and Expires the end of its chain. Both are zero for SSH.
	Subject string
	Expires time.Time
}

// An Order says what certificate to sign.
type Order struct {
	Serial     uint64
	PublicKey  crypto.PublicKey
	User       string
	Principals []string
	// Now and Expires are whole seconds.
	Now, Expires time.Time
}

// Sign returns the certificate in text: a proxy and its chain in PEM, or a line as in id_ed25519-cert.pub.
func (a Authority) Sign(o Order) (string, error) {
	key, err := x509.ParsePKCS8PrivateKey(a.Secret)
	if err != nil {
		return "", err
	}
	switch a.Kind {
	case X509:
		return signProxy(a.Public, key, o)
	case SSH:
		return signSSH(key, o)
	}
	return "", fmt.Errorf("no authority is of the kind %q", a.Kind)
}

// NewSerial gives a random number of 19 decimal or 16 hexadecimal digits, so
// that the length of a serial says which base a tool printed it in.
func NewSerial() uint64 {
	var b [8]byte
	rand.Read(b[:])
	return binary.BigEndian.Uint64(b[:])>>2 | 1<<62
}

// ParsePublicKey reads a SubjectPublicKeyInfo that is fit to be certified, and gives its fingerprint too.
func ParsePublicKey(der []byte) (crypto.PublicKey, string, error) {
	key, err := x509.ParsePKIXPublicKey(der)
	if err != nil {
		return nil, "", errors.New("the public key cannot be read")
	}
	fingerprint, err := vet(key)
	return key, fingerprint, err
}

// vet refuses a weak or unusual key, and gives the fingerprint of any other.
func vet(key crypto.PublicKey) (string, error) {
	switch key := key.(type) {
	case *rsa.PublicKey:
		if bits := key.N.BitLen(); bits < minRSABits || bits > maxRSABits {
			return "", fmt.Errorf("the RSA key has %d bits; use one of %d to %d", bits, minRSABits, maxRSABits)
		}
	case *ecdsa.PublicKey, ed25519.PublicKey:
	default:
		return "", errKeyType
	}
	public, err := ssh.NewPublicKey(key)
	if err != nil {
		return "", errKeyType
	}
	return ssh.FingerprintSHA256(public), nil
}

var errKeyType = errors.New("this kind of key is not supported; use RSA, Ed25519, or ECDSA on P-256, P-384 or P-521")

func newAuthority(kind string, key crypto.Signer) (a Authority, err error) {
	a.Kind = kind
	if a.Fingerprint, err = vet(key.Public()); err != nil {
		return a, err
	}
	a.Secret, err = x509.MarshalPKCS8PrivateKey(key)
	return a, err
}
