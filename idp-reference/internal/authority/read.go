package authority

import (
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
	"sync"

	"tacit/idp-reference/internal/textfile"
)

const (
	// MaxFileSize is in bytes. A key with its chain has about 10,000.
	MaxFileSize     = 1 << 20
	maxCertificates = 500
)

// A File is PEM, PKCS #12 or DER. Its name is for messages only.
type File struct {
	Name string
	Data []byte
}

// A Passphrase is asked for at most once, and only if a file is encrypted.
type Passphrase func() (string, error)

// material is what some files hold.
type material struct {
	key          crypto.Signer
	certificates []*x509.Certificate
	passphrase   Passphrase
}

func read(files []File, passphrase Passphrase) (material, error) {
	m := material{passphrase: sync.OnceValues(passphrase)}
	for _, f := range files {
		if err := m.addFile(f.Data); err != nil {
			return material{}, fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	switch {
	case m.key == nil:
		return material{}, errors.New("there is no private key; give the key's file too, or a PKCS #12 file (.p12 or .pfx) that holds it")
	case len(m.certificates) > maxCertificates:
		return material{}, fmt.Errorf("there are more than %d certificates; give only the project's own and its chain", maxCertificates)
	}
	return m, nil
}

func (m *material) addFile(data []byte) error {
	switch {
	case len(data) > MaxFileSize:
		return errors.New("it is larger than 1 MiB, which no certificate or key is; check that it is the right file")
	case isPKCS12(data):
		return m.addPKCS12(data)
	}
	if c, err := x509.ParseCertificate(data); err == nil {
		m.certificates = append(m.certificates, c)
		return nil
	}
	if key, err := x509.ParsePKCS8PrivateKey(data); err == nil {
		return m.addKey(key)
	}
	text, err := textfile.Decode(data)
	if err != nil { // PEM itself is ASCII, so the code page of the remarks around it does not matter
		text = string(data)
	}
	return m.addPEM(text)
}

func (m *material) addPEM(text string) error {
	const begin = "-----BEGIN "
	// Mail programs indent lines and add blank ones, and joined files run together.
	var lines []string
	for _, line := range strings.FieldsFunc(strings.ReplaceAll(text, begin, "\n"+begin), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.Trim(line, " \t\u00a0\ufeff\x1a"); line != "" {
			lines = append(lines, line)
		}
	}
	count := 0
	for block, rest := pem.Decode([]byte(strings.Join(lines, "\n"))); block != nil; block, rest = pem.Decode(rest) {
		if err := m.addBlock(block); err != nil {
			return err
		}
		count++
	}
	switch {
	case count < strings.Count(text, begin):
		return errors.New("a PEM block in it is cut short or damaged; copy the file again, from BEGIN to END")
	case count == 0:
		return errors.New("it holds no certificate and no private key; give PEM, or PKCS #12 (.p12 or .pfx)")
	}
	return nil
}

func (m *material) addBlock(block *pem.Block) error {
	switch {
	case block.Type == "CERTIFICATE":
		c, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return fmt.Errorf("a certificate in it is damaged (%w); copy the file again", err)
		}
		m.certificates = append(m.certificates, c)
	case block.Type == "CERTIFICATE REQUEST":
		return errors.New("it holds a request for a certificate; give the certificate that the authority sent back")
	case strings.HasSuffix(block.Type, "PRIVATE KEY"):
		key, err := m.decodeKey(block)
		if err != nil {
			return err
		}
		return m.addKey(key)
	}
	return nil
}

func (m *material) addKey(key crypto.PrivateKey) error {
	signer, ok := key.(crypto.Signer)
	if !ok {
		return errKeyType
	}
	if same, ok := m.key.(interface{ Equal(crypto.PrivateKey) bool }); ok && !same.Equal(key) {
		return errors.New("it brings a second private key; give only the project's own")
	}
	m.key = signer
	return nil
}
