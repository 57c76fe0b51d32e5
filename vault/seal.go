package vault

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"hash"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/crypto/pbkdf2"

	"tacit/vault/internal/boltfile"
)

const (
	keySize  = 32
	saltSize = 32
)

type (
	name  [sha256.Size]byte // a record's blinded name
	salt  [saltSize]byte    // fresh at every write, so it tells one version of a record from another
	tally [sha256.Size]byte // see sealer.toggle
)

// A sealer holds the vault key and what derives from it. It is not safe for concurrent use.
type sealer struct {
	key          []byte
	names, marks hash.Hash
}

func newSealer(key []byte) *sealer {
	return &sealer{
		key:   key,
		names: hmac.New(sha256.New, derive(key, nil, "tacit/vault/v1/names")),
		marks: hmac.New(sha256.New, derive(key, nil, "tacit/vault/v1/tally")),
	}
}

func (s *sealer) name(kind byte, id string) (n name) {
	s.names.Reset()
	s.names.Write(append([]byte{kind}, id...))
	s.names.Sum(n[:0])
	return n
}

// toggle adds a version of a record to a tally, or takes it out again. The tally is the XOR
// of a keyed hash of each, so a write updates it in constant time. It is only ever stored
// encrypted, so nobody without the key can find another set of records with the same tally.
func (s *sealer) toggle(t *tally, n name, version salt) {
	s.marks.Reset()
	s.marks.Write(n[:])
	s.marks.Write(version[:])
	subtle.XORBytes(t[:], t[:], s.marks.Sum(nil))
}

// recordKey takes one iteration because its input is already a random key.
func (s *sealer) recordKey(version []byte) []byte {
	return pbkdf2.Key(s.key, slices.Concat([]byte("tacit/vault/v1/record"), version), 1, keySize, sha256.New)
}

func (s *sealer) seal(r record) boltfile.Entry {
	n, version, plain := s.name(r.identity()), random(saltSize), encode(r)
	defer clear(plain)
	return boltfile.Entry{Key: n[:], Value: slices.Concat(version, encrypt(s.recordKey(version), plain, n[:]))}
}

func (s *sealer) open(e boltfile.Entry) (record, error) {
	if len(e.Key) != len(name{}) || len(e.Value) < saltSize {
		return nil, damaged("size of a record")
	}
	plain, err := decrypt(s.recordKey(e.Value[:saltSize]), e.Value[saltSize:], e.Key)
	if err != nil {
		return nil, damaged("a record was altered")
	}
	defer clear(plain)
	return decode(plain)
}

// openAll shares the work among the processors; open only reads the sealer.
func (s *sealer) openAll(entries []boltfile.Entry) ([]record, error) {
	records, failures := make([]record, len(entries)), make([]error, runtime.GOMAXPROCS(0))
	var workers sync.WaitGroup
	for w := range failures {
		workers.Go(func() {
			var err error
			for i := len(entries) * w / len(failures); i < len(entries)*(w+1)/len(failures) && err == nil; i++ {
				records[i], err = s.open(entries[i])
			}
			failures[w] = err
		})
	}
	workers.Wait()
	return records, cmp.Or(failures...)
}

// encrypt and decrypt use up their key. Every key derives from a fresh salt and encrypts
// one message, so the nonce can be fixed.
func encrypt(key, plain, associated []byte) []byte {
	return gcm(key).Seal(nil, make([]byte, 12), plain, associated)
}

func decrypt(key, sealed, associated []byte) ([]byte, error) {
	return gcm(key).Open(nil, make([]byte, 12), sealed, associated)
}

func gcm(key []byte) cipher.AEAD {
	defer clear(key)
	return must(cipher.NewGCM(must(aes.NewCipher(key))))
}

func derive(secret, salt []byte, label string) []byte {
	return must(hkdf.Key(sha256.New, secret, salt, label, keySize))
}

func random(size int) []byte {
	b := make([]byte, size)
	rand.Read(b)
	return b
}

// must is for calls that fail only on sizes, which are constants here.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
