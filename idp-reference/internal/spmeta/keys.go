package spmeta

import (
	"bytes"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

const maxCertificates = 100

type keyDescriptor struct {
	Use          string   `xml:"use,attr"`
	Certificates []string `xml:"KeyInfo>X509Data>X509Certificate"`
	Methods      []struct {
		Algorithm string `xml:"Algorithm,attr"`
	} `xml:"EncryptionMethod"`
}

func (s *Service) setKeys(keys []keyDescriptor) error {
	// A service that asks for encryption must not get plain assertions because its key is damaged.
	var cannotEncrypt error
	count := 0
	for _, k := range keys {
		if count += len(k.Certificates); count > maxCertificates {
			return fmt.Errorf("it has more than %d certificates", maxCertificates)
		}
		use := strings.ToLower(strings.TrimSpace(k.Use))
		signs, encrypts := use != "encryption", use != "signing"
		if use == "encryption" && len(k.Certificates) == 0 {
			cannotEncrypt = errors.New("is missing")
		}
		certs, unusable := s.readCertificates(k.Certificates)
		if unusable != nil && encrypts {
			cannotEncrypt = unusable
		}
		for _, cert := range certs {
			if signs {
				s.SigningCerts = appendCertificate(s.SigningCerts, cert)
			}
			if _, isRSA := cert.PublicKey.(*rsa.PublicKey); isRSA && encrypts {
				s.EncryptionCerts = appendCertificate(s.EncryptionCerts, cert)
				for _, m := range k.Methods[:min(len(k.Methods), maxListed)] {
					s.EncryptionMethods = appendNew(s.EncryptionMethods, printable(m.Algorithm))
				}
			} else if use == "encryption" {
				cannotEncrypt = errors.New("has no RSA key")
			}
		}
	}
	if cannotEncrypt != nil && len(s.EncryptionCerts) == 0 {
		return fmt.Errorf("its encryption certificate %w; correct it, or remove its KeyDescriptor to do without encryption", cannotEncrypt)
	}
	if s.AuthnRequestsSigned && len(s.SigningCerts) == 0 {
		s.warn("it signs its requests but has no usable signing certificate, so sign-ins that it starts will be refused")
	}
	return nil
}

// readCertificates returns the usable certificates of one KeyDescriptor, less
// the authorities of a chain: their keys are not the service's.
func (s *Service) readCertificates(encoded []string) (leaves []*x509.Certificate, unusable error) {
	var all []*x509.Certificate
	for _, text := range encoded {
		cert, err := parseCertificate(text)
		if err != nil {
			s.warn("a certificate %v, and was left out", err)
			unusable = err
			continue
		}
		all = append(all, cert)
	}
	for _, cert := range all {
		if slices.ContainsFunc(all, func(other *x509.Certificate) bool {
			return bytes.Equal(other.RawIssuer, cert.RawSubject) && !bytes.Equal(other.RawSubject, cert.RawSubject)
		}) {
			continue
		}
		if cert.NotAfter.Before(time.Now()) {
			s.warn("a certificate expired on %s; ask the service for current metadata", cert.NotAfter.Format(time.DateOnly))
		}
		if key, ok := cert.PublicKey.(*rsa.PublicKey); ok && key.N.BitLen() < 2048 {
			s.warn("a certificate has a weak %d-bit key; ask the service to replace it", key.N.BitLen())
		}
		leaves = append(leaves, cert)
	}
	return leaves, unusable
}

// armour is what is left when someone pastes a PEM file into metadata.
var armour = strings.NewReplacer("-----BEGIN CERTIFICATE-----", "", "-----END CERTIFICATE-----", "", "=", "")

func parseCertificate(text string) (*x509.Certificate, error) {
	der, err := base64.RawStdEncoding.DecodeString(strings.Join(strings.Fields(armour.Replace(text)), ""))
	if err != nil {
		return nil, errors.New("is not valid X.509 (bad base64)")
	}
	cert, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, fmt.Errorf("is not valid X.509 (%.100s)", printable(err.Error()))
	}
	// crypto/rsa refuses smaller keys, and larger ones would slow every sign-in.
	if key, ok := cert.PublicKey.(*rsa.PublicKey); ok && (key.N.BitLen() < 1024 || key.N.BitLen() > 16384) {
		return nil, fmt.Errorf("has a %d-bit key, outside 1024 to 16384 bits", key.N.BitLen())
	}
	return cert, nil
}

func appendCertificate(list [][]byte, cert *x509.Certificate) [][]byte {
	if slices.ContainsFunc(list, func(der []byte) bool { return bytes.Equal(der, cert.Raw) }) {
		return list
	}
	return append(list, cert.Raw)
}
