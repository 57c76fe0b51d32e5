package services

import (
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"

	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/textfile"
)

const (
	maxEntityID = 1024 // SAML metadata, section 2.2.1
	maxACS      = 1000 // as in metadata
)

// Manual describes a service that publishes no metadata.
type Manual struct {
	EntityID       string
	ACS            []string // the first is the default
	LogoutURL      string
	SigningCert    string // a file; if given, the service's requests must be signed
	EncryptionCert string // a file
}

// Metadata checks the description and returns it as metadata.
func (m Manual) Metadata() (s spmeta.Service, err error) {
	if m.EntityID == "" || len(m.ACS) == 0 {
		return s, errors.New("give a metadata file or URL, or both --entity-id and --acs")
	}
	if err := checkText("entity id", m.EntityID, maxEntityID); err != nil {
		return s, err
	}
	if len(m.ACS) > maxACS {
		return s, fmt.Errorf("a service can have at most %d --acs addresses", maxACS)
	}
	s.EntityID = m.EntityID
	for i, acs := range m.ACS {
		if err := spmeta.CheckURL(acs); err != nil {
			return s, fmt.Errorf("--acs: %w", err)
		}
		s.ACS = append(s.ACS, spmeta.ACS{URL: acs, Index: i})
	}
	if m.LogoutURL != "" {
		if err := spmeta.CheckURL(m.LogoutURL); err != nil {
			return s, fmt.Errorf("--logout-url: %w", err)
		}
		s.Logout = []spmeta.LogoutEndpoint{{Binding: spmeta.BindingRedirect, URL: m.LogoutURL}}
	}
	if m.SigningCert != "" {
		certificate, err := readCertificate(m.SigningCert)
		if err != nil {
			return s, fmt.Errorf("--signing-cert: %w", err)
		}
		s.SigningCerts, s.AuthnRequestsSigned = [][]byte{certificate.Raw}, true
	}
	if m.EncryptionCert != "" {
		certificate, err := readCertificate(m.EncryptionCert)
		if err != nil {
			return s, fmt.Errorf("--encryption-cert: %w", err)
		}
		if _, ok := certificate.PublicKey.(*rsa.PublicKey); !ok {
			return s, errors.New("--encryption-cert: assertions can only be encrypted to an RSA key")
		}
		s.EncryptionCerts = [][]byte{certificate.Raw}
	}
	return s, nil
}

// readCertificate reads DER, or the first certificate of a PEM file.
func readCertificate(path string) (*x509.Certificate, error) {
	data, err := textfile.Load(path, textfile.MaxPEM)
	if err != nil {
		return nil, err
	}
	if text, err := textfile.DecodePEM(data); err == nil {
		for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
			if block.Type == "CERTIFICATE" {
				data = block.Bytes
				break
			}
		}
	}
	certificate, err := x509.ParseCertificate(data)
	if err != nil {
		return nil, fmt.Errorf("%s holds no X.509 certificate in PEM or DER form (%w)", path, err)
	}
	return certificate, nil
}
