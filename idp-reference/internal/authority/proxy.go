package authority

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"math/big"
	"strconv"
)

var (
	oidCommonName    = asn1.ObjectIdentifier{2, 5, 4, 3}
	oidProxyCertInfo = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 1, 14}
	oidInheritAll    = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 21, 1}
)

// proxyCertInfo is RFC 3820, section 3.8. It has no limit on the path's length,
// as grid jobs are run by delegating a proxy further.
type proxyCertInfo struct {
	Policy struct{ Language asn1.ObjectIdentifier }
}

func signProxy(chain string, key crypto.PrivateKey, o Order) (string, error) {
	block, _ := pem.Decode([]byte(chain))
	if block == nil {
		return "", errors.New("the project's stored certificate is damaged")
	}
	issuer, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		return "", err
	}
	subject, err := withCommonName(issuer.RawSubject, strconv.FormatUint(o.Serial, 10))
	if err != nil {
		return "", err
	}
	var info proxyCertInfo
	info.Policy.Language = oidInheritAll
	extension, err := asn1.Marshal(info)
	if err != nil {
		return "", err
	}
	template := &x509.Certificate{
		SerialNumber: new(big.Int).SetUint64(o.Serial), RawSubject: subject,
		NotBefore: o.Now.Add(-backdate), NotAfter: o.Expires,
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: issuer.ExtKeyUsage, UnknownExtKeyUsage: issuer.UnknownExtKeyUsage,
		ExtraExtensions: []pkix.Extension{{Id: oidProxyCertInfo, Critical: true, Value: extension}},
	}
	if _, isRSA := o.PublicKey.(*rsa.PublicKey); isRSA && (issuer.KeyUsage == 0 || issuer.KeyUsage&x509.KeyUsageKeyEncipherment != 0) {
		template.KeyUsage |= x509.KeyUsageKeyEncipherment
	}
	if template.NotBefore.Before(issuer.NotBefore) {
		template.NotBefore = issuer.NotBefore
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer, o.PublicKey, key)
	if err != nil {
		return "", err
	}
	return encodeCertificate(der) + chain, nil
}

// withCommonName adds the one name that RFC 3820, section 3.4, asks for. The
// issuer's own are kept byte for byte, as grid tools compare them.
func withCommonName(subject []byte, name string) ([]byte, error) {
	var names []asn1.RawValue
	if _, err := asn1.Unmarshal(subject, &names); err != nil {
		return nil, err
	}
	added, err := asn1.Marshal(pkix.RelativeDistinguishedNameSET{{Type: oidCommonName, Value: name}})
	if err != nil {
		return nil, err
	}
	return asn1.Marshal(append(names, asn1.RawValue{FullBytes: added}))
}

func encodeCertificate(der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
}
