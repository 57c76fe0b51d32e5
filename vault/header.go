package vault

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"runtime"
	"sync"

	"golang.org/x/crypto/scrypt"
)

const (
	formatVersion = 1
	maxHeaderSize = 1 << 16

	slotPassword = "password"
	slotRecovery = "recovery"
	slotKeyring  = "keyring"
)

// A header is the part of the file that is readable without a secret.
type header struct {
	Scrypt cost            `json:"scrypt"`
	Slots  map[string]slot `json:"slots"`
}

// A slot is the vault key, encrypted under one secret.
type slot struct {
	Salt []byte `json:"salt"`
	Key  []byte `json:"key"`
}

type cost struct {
	LogN int `json:"log_n"`
	R    int `json:"r"`
	P    int `json:"p"`
}

// newCost is a variable so that tests can lower it.
var newCost = cost{LogN: 17, R: 8, P: 1}

// bounded allows eight times today's work: at most 1 GiB and a few seconds.
func (c cost) bounded() bool {
	return c.LogN >= 1 && c.LogN <= 20 && c.R >= 1 && c.R <= 32 && c.P >= 1 && c.P <= 8 && (c.R*c.P)<<c.LogN <= 8<<20
}

// newHeader makes a vault key and a recovery code, and the header that holds the key.
func newHeader(password string) (h header, key []byte, recoveryCode string, err error) {
	h, key, recoveryCode = header{Scrypt: newCost, Slots: map[string]slot{}}, random(keySize), newRecoveryCode()
	for _, secret := range []Secret{Password(password), RecoveryCode(recoveryCode)} {
		if err := h.wrap(key, secret); err != nil {
			return header{}, nil, "", err
		}
	}
	return h, key, recoveryCode, nil
}

// marshal gives the version, the JSON, and a checksum of both. That frame is the same in
// every version. The checksum tells damage from a wrong password and from a newer format.
func (h header) marshal() []byte {
	b := append(binary.BigEndian.AppendUint32(nil, formatVersion), must(json.Marshal(h))...)
	sum := sha256.Sum256(b)
	return append(b, sum[:]...)
}

func parseHeader(b []byte) (header, error) {
	end := len(b) - sha256.Size
	if end < 4 {
		return header{}, damaged("size of the header")
	}
	if sum := sha256.Sum256(b[:end]); !bytes.Equal(sum[:], b[end:]) {
		return header{}, damaged("checksum of the header")
	}
	version := binary.BigEndian.Uint32(b)
	if version > formatVersion {
		return header{}, ErrNewerFormat
	}
	var h header
	if version != formatVersion || end > maxHeaderSize || json.Unmarshal(b[4:end], &h) != nil || len(h.Slots) == 0 {
		return header{}, damaged("malformed header")
	}
	if !h.Scrypt.bounded() {
		return header{}, damaged("scrypt cost out of bounds")
	}
	return h, nil
}

func (h header) wrap(key []byte, with Secret) error {
	s := slot{Salt: random(saltSize)}
	slotKey, err := h.slotKey(with, s.Salt)
	if err != nil {
		return err
	}
	s.Key = encrypt(slotKey, key, nil)
	h.Slots[with.slot] = s
	return nil
}

func (h header) unwrap(with Secret) ([]byte, error) {
	s, ok := h.Slots[with.slot]
	if !ok || with.bytes == nil {
		return nil, ErrWrongSecret
	}
	slotKey, err := h.slotKey(with, s.Salt)
	if err != nil {
		return nil, ErrWrongSecret
	}
	key, err := decrypt(slotKey, s.Key, nil)
	if err != nil {
		return nil, ErrWrongSecret
	}
	return key, nil
}

// stretching keeps concurrent attempts from taking scrypt's memory several times over.
var stretching sync.Mutex

func (h header) slotKey(with Secret, salt []byte) ([]byte, error) {
	secret, err := with.bytes()
	if err != nil {
		return nil, err
	}
	defer clear(secret)
	label := "tacit/vault/v1/slot/" + with.slot
	if with.slot != slotPassword {
		return derive(secret, salt, label), nil
	}
	stretching.Lock()
	defer stretching.Unlock()
	// What follows then reuses scrypt's memory, which is much quicker than getting new pages.
	defer runtime.GC()
	return scrypt.Key(secret, append([]byte(label), salt...), 1<<h.Scrypt.LogN, h.Scrypt.R, h.Scrypt.P, keySize)
}
