package keys

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"time"

	"tacit/idp-reference/internal/store"
)

// A Purpose names a series of signing keys.
type Purpose string

// SAML keys sign assertions and logout messages.
const SAML Purpose = "saml"

// OIDC keys sign ID tokens.
const OIDC Purpose = "oidc"

// SigningPurposes are the series that Create begins and RotateSigning continues.
var SigningPurposes = []Purpose{SAML, OIDC}

const (
	rsaBits = 2048 // the one size that every service accepts
	// Services trust the key in the metadata, but some refuse an expired certificate.
	certificateYears = 20
)

// A SigningKey signs for services, which learn it from the IdP's metadata.
type SigningKey struct {
	ID           string
	Purpose      Purpose
	Private      *rsa.PrivateKey
	Certificate  *x509.Certificate
	Starts, Ends time.Time
}

// Signing returns the key to sign with, and the others to publish beside it:
// its successor before a switch, and its predecessor after one.
func (r *Ring) Signing(ctx context.Context, purpose Purpose) (active SigningKey, others []SigningKey, err error) {
	s, err := r.current(ctx)
	if err != nil {
		return active, nil, err
	}
	for _, key := range s.signing {
		switch {
		case key.Purpose != purpose:
		case active.ID == "":
			active = key
		case key.Starts.After(time.Now()):
			others = append(others, key)
		default:
			active, others = key, append(others, active)
		}
	}
	if active.ID == "" {
		return active, nil, fmt.Errorf("the database holds no %s key; run `tacit-idp keys rotate`", purpose)
	}
	return active, others, nil
}

func newSigningKey(purpose Purpose, starts time.Time) (store.Key, error) {
	private, err := rsa.GenerateKey(rand.Reader, rsaBits)
	if err != nil {
		return store.Key{}, err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "Tacit identity provider"},
		NotBefore: time.Now().AddDate(0, 0, -1),
		NotAfter:  starts.AddDate(certificateYears, 0, 0),
		KeyUsage:  x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	if err != nil {
		return store.Key{}, err
	}
	secret := slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(private)}),
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
	return store.Key{ID: rand.Text(), Purpose: string(purpose), Secret: secret, Starts: starts}, nil
}

func parseSigningKey(row store.Key, parsed []SigningKey) (key SigningKey, err error) {
	key = SigningKey{ID: row.ID, Purpose: Purpose(row.Purpose), Starts: row.Starts, Ends: row.Ends}
	if i := slices.IndexFunc(parsed, func(k SigningKey) bool { return k.ID == row.ID }); i >= 0 {
		key.Private, key.Certificate = parsed[i].Private, parsed[i].Certificate
		return key, nil
	}
	private, rest := pem.Decode(row.Secret)
	certificate, _ := pem.Decode(rest)
	if private == nil || certificate == nil {
		return key, errors.New("it is not a key and a certificate")
	}
	if key.Private, err = x509.ParsePKCS1PrivateKey(private.Bytes); err != nil {
		return key, err
	}
	key.Certificate, err = x509.ParseCertificate(certificate.Bytes)
	return key, err
}
