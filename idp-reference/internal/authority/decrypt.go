package authority

import (
	"bytes"
	"crypto"
	"crypto/ed25519"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"github.com/youmark/pkcs8"
	"golang.org/x/crypto/ssh"
	"software.sslmate.com/src/go-pkcs12"
)

const (
	// maxIterations is several times what any tool chooses, and takes seconds.
	maxIterations = 5_000_000
	maxNesting    = 16
)

var (
	errPassphrase = errors.New("the passphrase is wrong, or the file is damaged; try again")
	errCost       = fmt.Errorf("its encryption is too costly to try, as it uses scrypt or over %d iterations; save it again with OpenSSL's default settings", maxIterations)

	// scryptOID is 1.3.6.1.4.1.11591.4.11, whose parameters could ask for any amount of memory.
	scryptOID = []byte{0x06, 0x09, 0x2b, 0x06, 0x01, 0x04, 0x01, 0xda, 0x47, 0x04, 0x0b}
)

// isPKCS12 looks for a sequence that begins with version 3: RFC 7292, section 4.
func isPKCS12(data []byte) bool {
	if len(data) < 16 || data[0] != 0x30 || data[1] < 0x80 || data[1] > 0x84 {
		return false
	}
	return bytes.HasPrefix(data[2+data[1]&0x7f:], []byte{asn1.TagInteger, 1, 3})
}

func (m *material) addPKCS12(data []byte) (err error) {
	defer survive(&err)
	if tooCostly(data, maxNesting) {
		return errCost
	}
	key, leaf, chain, err := pkcs12.DecodeChain(data, "")
	if err != nil {
		passphrase, askErr := m.passphrase()
		if askErr != nil {
			return askErr
		}
		key, leaf, chain, err = pkcs12.DecodeChain(data, passphrase)
	}
	switch {
	case errors.Is(err, pkcs12.ErrIncorrectPassword), errors.Is(err, pkcs12.ErrDecryption):
		return errPassphrase
	case err != nil:
		return fmt.Errorf("this PKCS #12 file cannot be read (%w); convert it with `openssl pkcs12 -in FILE -out FILE.pem`", err)
	}
	m.certificates = append(append(m.certificates, leaf), chain...)
	return m.addKey(key)
}

// decodeKey reads PKCS #1, PKCS #8, SEC 1 and OpenSSH's format, encrypted or not.
func (m *material) decodeKey(block *pem.Block) (key crypto.PrivateKey, err error) {
	defer survive(&err)
	text := pem.EncodeToMemory(block)
	key, err = ssh.ParseRawPrivateKey(text)
	_, encrypted := errors.AsType[*ssh.PassphraseMissingError](err)
	isPKCS8 := block.Type == "ENCRYPTED PRIVATE KEY"
	switch {
	case isPKCS8 && (tooCostly(block.Bytes, maxNesting) || bytes.Contains(block.Bytes, scryptOID)):
		return nil, errCost
	case isPKCS8 || encrypted:
		passphrase, err := m.passphrase()
		if err != nil {
			return nil, err
		}
		if isPKCS8 {
			key, _, err = pkcs8.ParsePrivateKey(block.Bytes, []byte(passphrase))
		} else {
			key, err = ssh.ParseRawPrivateKeyWithPassphrase(text, []byte(passphrase))
		}
		if err != nil && strings.Contains(err.Error(), "KDF rounds") { // the library has no type for this
			return nil, fmt.Errorf("its encryption is too costly to try (%w); save it again with `ssh-keygen -p -a 100`", err)
		} else if err != nil {
			return nil, errors.New("the passphrase is wrong, or the key's cipher is a rare one; try again, or save the key anew with `openssl pkey -aes256`")
		}
	case err != nil:
		return nil, fmt.Errorf("the private key cannot be read (%w); copy the file again", err)
	}
	if pointer, ok := key.(*ed25519.PrivateKey); ok {
		return *pointer, nil
	}
	return key, nil
}

// survive turns a panic into an error: the decrypting libraries pass a damaged
// file's lengths straight to crypto/cipher.
func survive(err *error) {
	if recover() != nil {
		*err = errors.New("it is damaged; copy the file again")
	}
}

// tooCostly looks for a salt followed by an iteration count, which is how every
// key derivation of PKCS #5 and #12 states its cost.
func tooCostly(der []byte, depth int) bool {
	for afterSalt := false; len(der) > 0 && depth > 0; {
		var value asn1.RawValue
		var err error
		if der, err = asn1.Unmarshal(der, &value); err != nil {
			return false
		}
		if afterSalt && value.Tag == asn1.TagInteger && new(big.Int).SetBytes(value.Bytes).Cmp(big.NewInt(maxIterations)) > 0 {
			return true
		}
		afterSalt = value.Tag == asn1.TagOctetString
		if (afterSalt || value.IsCompound) && tooCostly(value.Bytes, depth-1) {
			return true
		}
	}
	return false
}
