// Package opaque is OPAQUE-3DH (RFC 9807) with ristretto255 and SHA-512. Names
// follow the RFC, and messages are its byte strings.
package opaque

import (
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/cloudflare/circl/group"
	"github.com/cloudflare/circl/oprf"

	"tacit/protocol/internal/blind"
)

const (
	nonceSize    = 32
	seedSize     = 32
	hashSize     = sha512.Size
	keySize      = blind.ElementSize
	envelopeSize = nonceSize + hashSize
	maskedSize   = keySize + envelopeSize
	responseSize = keySize + nonceSize + maskedSize
	ke1Size      = keySize + nonceSize + keySize
	ke2Size      = responseSize + nonceSize + keySize + hashSize
	recordSize   = keySize + hashSize + envelopeSize
)

var (
	// ErrAuthentication means the peers do not share a password, identities or context.
	ErrAuthentication = errors.New("opaque: authentication failed")
	// ErrMalformed means a message has the wrong length.
	ErrMalformed = errors.New("opaque: malformed message")
)

// Binding is what both sides must agree on besides the password. An empty
// identity stands for that side's public key.
type Binding struct {
	Context, Client, Server []byte
}

func (b Binding) withKeys(clientKey, serverKey []byte) Binding {
	if len(b.Client) == 0 {
		b.Client = clientKey
	}
	if len(b.Server) == 0 {
		b.Server = serverKey
	}
	return b
}

// preamble is that of section 6.3.2.1. ke2 comes without its MAC.
func (b Binding) preamble(ke1, ke2 []byte) []byte {
	return slices.Concat([]byte("OPAQUEv1-"), vector(b.Context), vector(b.Client), ke1, vector(b.Server), ke2)
}

// A KeyPair is a Diffie-Hellman key.
type KeyPair struct {
	private group.Scalar
	public  []byte
}

// DeriveKeyPair is DeriveDiffieHellmanKeyPair of section 6.4.1.1.
func DeriveKeyPair(seed []byte) (KeyPair, error) {
	key, err := oprf.DeriveKey(oprf.SuiteRistretto255, oprf.BaseMode, seed, []byte("OPAQUE-DeriveDiffieHellmanKeyPair"))
	if err != nil {
		return KeyPair{}, err
	}
	encoded, err := key.MarshalBinary()
	if err != nil {
		return KeyPair{}, err
	}
	return parseKeyPair(encoded)
}

func parseKeyPair(private []byte) (KeyPair, error) {
	scalar := group.Ristretto255.NewScalar()
	if err := scalar.UnmarshalBinary(private); err != nil {
		return KeyPair{}, err
	}
	public, err := group.Ristretto255.NewElement().MulGen(scalar).MarshalBinaryCompress()
	return KeyPair{scalar, public}, err
}

// A share is one of the three Diffie-Hellman operations.
type share struct {
	ours   KeyPair
	theirs []byte
}

// schedule is the outcome of the key schedule of section 6.3.2.2.
type schedule struct {
	serverMAC, clientMAC, sessionKey []byte
}

func deriveSchedule(preamble []byte, shares [3]share) (schedule, error) {
	var ikm []byte
	for _, s := range shares {
		e, err := blind.Element(s.theirs)
		if err != nil {
			return schedule{}, err
		}
		secret, err := e.Mul(e, s.ours.private).MarshalBinaryCompress()
		if err != nil {
			return schedule{}, err
		}
		ikm = append(ikm, secret...)
	}
	prk := extract(ikm)
	handshake := deriveSecret(prk, "HandshakeSecret", hash(preamble))
	serverMAC := mac(deriveSecret(handshake, "ServerMAC", nil), hash(preamble))
	return schedule{
		serverMAC:  serverMAC,
		clientMAC:  mac(deriveSecret(handshake, "ClientMAC", nil), hash(preamble, serverMAC)),
		sessionKey: deriveSecret(prk, "SessionKey", hash(preamble)),
	}, nil
}

func deriveSecret(secret []byte, label string, transcript []byte) []byte {
	label = "OPAQUE-" + label
	info := slices.Concat([]byte{0, hashSize, byte(len(label))}, []byte(label), []byte{byte(len(transcript))}, transcript)
	return expand(secret, string(info), hashSize)
}

func responsePad(maskingKey, nonce []byte) []byte {
	return expand(maskingKey, string(nonce)+"CredentialResponsePad", maskedSize)
}

func extract(ikm []byte) []byte { return must(hkdf.Extract(sha512.New, ikm, nil)) }

func expand(key []byte, info string, size int) []byte {
	return must(hkdf.Expand(sha512.New, key, info, size))
}

// must is for HKDF, which fails only on lengths that are constants here.
func must(b []byte, err error) []byte {
	if err != nil {
		panic(err)
	}
	return b
}

func mac(key, message []byte) []byte {
	h := hmac.New(sha512.New, key)
	h.Write(message)
	return h.Sum(nil)
}

func hash(parts ...[]byte) []byte {
	sum := sha512.Sum512(slices.Concat(parts...))
	return sum[:]
}

func vector(b []byte) []byte {
	return append(binary.BigEndian.AppendUint16(nil, uint16(len(b))), b...)
}

func random(size int) []byte {
	b := make([]byte, size)
	rand.Read(b)
	return b
}
