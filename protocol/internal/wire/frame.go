// Package wire holds the messages of the protocol and the bytes that are
// signed, hashed and encrypted. docs/protocol.md describes them.
package wire

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
)

// Frame joins a versioned label and fields, each behind its 32-bit length, so
// that no two lists of fields give the same bytes.
func Frame(label string, fields ...[]byte) []byte {
	label = "tacit/v1 " + label
	out := binary.BigEndian.AppendUint32(make([]byte, 0, 256), uint32(len(label)))
	out = append(out, label...)
	for _, field := range fields {
		out = binary.BigEndian.AppendUint32(out, uint32(len(field)))
		out = append(out, field...)
	}
	return out
}

// Numbers encodes each number in 32 bits, big-endian.
func Numbers(numbers ...uint32) []byte {
	var out []byte
	for _, n := range numbers {
		out = binary.BigEndian.AppendUint32(out, n)
	}
	return out
}

// Hash is SHA-256.
func Hash(b []byte) []byte {
	sum := sha256.Sum256(b)
	return sum[:]
}

// Derive is HKDF-SHA256 without salt, its info being Frame(label, fields...).
func Derive(secret []byte, size int, label string, fields ...[]byte) []byte {
	key, err := hkdf.Key(sha256.New, secret, nil, string(Frame(label, fields...)), size)
	if err != nil {
		panic(err) // only for a size that no caller asks for
	}
	return key
}

// Random returns size bytes from crypto/rand.
func Random(size int) []byte {
	b := make([]byte, size)
	rand.Read(b)
	return b
}
