package authority

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"slices"
	"time"
)

// maxChain is in bytes of PEM. With a proxy, it must fit the answer to a helper.
const maxChain = 20 << 10

// ReadX509 makes an authority of the one private key in files, its certificate,
// and as much of that certificate's chain as they hold.
func ReadX509(files []File, passphrase Passphrase) (Authority, error) {
	found, err := read(files, passphrase)
	if err != nil {
		return Authority{}, err
	}
	a, err := newAuthority(X509, found.key)
	if err != nil {
		return Authority{}, err
	}
	leaf, err := found.certificateOfKey()
	if err != nil {
		return Authority{}, err
	}
	if err := checkIssuer(leaf); err != nil {
		return Authority{}, err
	}
	a.Subject, a.Expires = leaf.Subject.String(), leaf.NotAfter
	for _, c := range found.chainOf(leaf) {
		switch now := time.Now(); {
		case now.After(c.NotAfter):
			return Authority{}, fmt.Errorf("the certificate of %q expired on %s; get a new one from its authority", c.Subject, day(c.NotAfter))
		case now.Before(c.NotBefore):
			return Authority{}, fmt.Errorf("the certificate of %q is not valid until %s; add it then, or check this machine's clock", c.Subject, day(c.NotBefore))
		case c.NotAfter.Before(a.Expires):
			a.Expires = c.NotAfter
		}
		a.Public += encodeCertificate(c.Raw)
	}
	if len(a.Public) > maxChain {
		return Authority{}, fmt.Errorf("the certificate and its chain are larger than %d KiB; leave out the authorities that servers already know", maxChain>>10)
	}
	return a, nil
}

func day(t time.Time) string { return t.UTC().Format("2006-01-02 at 15:04 UTC") }

func (m material) certificateOfKey() (*x509.Certificate, error) {
	if len(m.certificates) == 0 {
		return nil, errors.New("there is a private key but no certificate; give the certificate's file too, or add the key as an SSH authority")
	}
	public, ok := m.key.Public().(interface{ Equal(crypto.PublicKey) bool })
	leaf := newest(m.certificates, func(c *x509.Certificate) bool { return ok && public.Equal(c.PublicKey) })
	if leaf == nil {
		return nil, fmt.Errorf("the private key does not match the certificate of %q; give the key that the certificate was requested with", m.certificates[0].Subject)
	}
	return leaf, nil
}

// newest chooses among renewals, which files often hold side by side.
func newest(certificates []*x509.Certificate, matches func(*x509.Certificate) bool) (best *x509.Certificate) {
	for _, c := range certificates {
		if matches(c) && (best == nil || c.NotAfter.After(best.NotAfter)) {
			best = c
		}
	}
	return best
}

// chainOf leaves out the root, which a server must have by itself, and whatever is unrelated.
func (m material) chainOf(leaf *x509.Certificate) (chain []*x509.Certificate) {
	for next := leaf; next != nil; {
		chain = append(chain, next)
		child := next
		next = newest(m.certificates, func(c *x509.Certificate) bool {
			return bytes.Equal(c.RawSubject, child.RawIssuer) && !bytes.Equal(c.RawSubject, c.RawIssuer) && !slices.ContainsFunc(chain, c.Equal) &&
				c.CheckSignature(child.SignatureAlgorithm, child.RawTBSCertificate, child.Signature) == nil
		})
	}
	return chain
}

// checkIssuer refuses a certificate whose proxies no server would accept: RFC 3820, section 3.1.
func checkIssuer(c *x509.Certificate) error {
	switch {
	case c.IsCA:
		return fmt.Errorf("%q is a certificate authority, which may not sign proxies; use a user's or robot's certificate that it has issued", c.Subject)
	case slices.ContainsFunc(c.Extensions, func(e pkix.Extension) bool { return e.Id.Equal(oidProxyCertInfo) }):
		return fmt.Errorf("%q is itself a proxy; add the long-lived certificate that signed it", c.Subject)
	case c.KeyUsage != 0 && c.KeyUsage&x509.KeyUsageDigitalSignature == 0:
		return fmt.Errorf("the key usage of %q lacks digitalSignature, which signing proxies needs; ask for a certificate that has it", c.Subject)
	case len(c.Subject.Names) == 0:
		return errors.New("the certificate has an empty subject, so its proxies could have none; ask for one with a subject")
	}
	return nil
}
