// Package seal encrypts the secrets that the IdP stores, under a key that is
// kept in a file outside the database.
package seal

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"tacit/idp-reference/internal/textfile"
)

const (
	filePrefix  = "TACIT-IDP-KEY-1:"
	maxFileSize = 1024
	keySize     = 32
	version     = 1
)

// ErrWrongKey means that a value was sealed under another key or label, or was altered.
var ErrWrongKey = errors.New("a stored secret cannot be decrypted with this key file")

// A Key seals and opens values. It is safe for concurrent use.
type Key struct{ aead cipher.AEAD }

// Create writes a new key file. It fails with fs.ErrExist rather than replace one.
func Create(path string) error {
	secret := make([]byte, keySize)
	rand.Read(secret)
	// Written aside and then linked, so that a crash cannot leave half a key.
	f, err := os.CreateTemp(filepath.Dir(path), ".key-*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = fmt.Fprintln(f, filePrefix+base64.RawURLEncoding.EncodeToString(secret))
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Link(f.Name(), path)
}

// Load reads a key file that Create wrote.
func Load(path string) (*Key, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileSize))
	if err != nil {
		return nil, err
	}
	text, _ := textfile.Decode(data) // what is not text has no prefix
	encoded, ok := strings.CutPrefix(strings.TrimSpace(text), filePrefix)
	secret, err := base64.RawURLEncoding.DecodeString(encoded)
	if !ok || err != nil || len(secret) != keySize {
		return nil, fmt.Errorf("%s is not a key file of tacit-idp, which is one line that starts with %s", path, filePrefix)
	}
	derived, err := hkdf.Key(sha256.New, secret, nil, "tacit-idp/v1 database", keySize)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(derived)
	if err != nil {
		return nil, err
	}
	// Random nonces are safe for 2^32 values; one is sealed per password set.
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return nil, err
	}
	return &Key{aead}, nil
}

// Seal encrypts a value. The label names the place where it will be stored, so
// that it cannot be moved to another.
func (k *Key) Seal(label string, value []byte) []byte {
	return k.aead.Seal([]byte{version}, nil, value, []byte(label))
}

// Open decrypts what Seal returned for the same label.
func (k *Key) Open(label string, sealed []byte) ([]byte, error) {
	if len(sealed) == 0 || sealed[0] != version {
		return nil, ErrWrongKey
	}
	value, err := k.aead.Open(nil, nil, sealed[1:], []byte(label))
	if err != nil {
		return nil, ErrWrongKey
	}
	return value, nil
}
