package opaque

import (
	"crypto/hmac"
	"crypto/subtle"
	"slices"

	"tacit/protocol/internal/blind"
)

// A Server holds the long-term secrets of the RFC's server.
type Server struct {
	Key      KeyPair
	OPRFSeed []byte
}

func (s Server) evaluate(credentialID string, blinded []byte) ([]byte, error) {
	return blind.Evaluate(expand(s.OPRFSeed, credentialID+"OprfKey", seedSize), "OPAQUE-DeriveKeyPair", blinded)
}

// Register is CreateRegistrationResponse.
func (s Server) Register(credentialID string, request []byte) ([]byte, error) {
	evaluated, err := s.evaluate(credentialID, request)
	if err != nil {
		return nil, err
	}
	return slices.Concat(evaluated, s.Key.public), nil
}

// CheckRecord refuses an upload that no login could use.
func CheckRecord(record []byte) error {
	if len(record) != recordSize {
		return ErrMalformed
	}
	_, err := blind.Element(record[:keySize])
	return err
}

// FakeRecord derives from a secret the record that stands in for users who do
// not exist (section 6.3.2.2).
func FakeRecord(secret []byte) ([]byte, error) {
	key, err := DeriveKeyPair(expand(secret, "FakePrivateKey", seedSize))
	if err != nil {
		return nil, err
	}
	return slices.Concat(key.public, expand(secret, "FakeMaskingKey", hashSize), make([]byte, envelopeSize)), nil
}

// Pending is what a server keeps between KE2 and KE3.
type Pending struct {
	ClientMAC, SessionKey []byte
}

// Respond is GenerateKE2.
func (s Server) Respond(credentialID string, record, ke1 []byte, b Binding) ([]byte, *Pending, error) {
	return s.respond(credentialID, record, ke1, b, random(nonceSize), random(nonceSize), random(seedSize))
}

func (s Server) respond(credentialID string, record, ke1 []byte, b Binding, maskingNonce, nonce, keyshareSeed []byte) ([]byte, *Pending, error) {
	if len(ke1) != ke1Size || len(record) != recordSize {
		return nil, nil, ErrMalformed
	}
	clientKey, maskingKey, envelope := record[:keySize], record[keySize:keySize+hashSize], record[keySize+hashSize:]
	blinded, clientShare := ke1[:keySize], ke1[keySize+nonceSize:]

	evaluated, err := s.evaluate(credentialID, blinded)
	if err != nil {
		return nil, nil, err
	}
	masked := responsePad(maskingKey, maskingNonce)
	subtle.XORBytes(masked, masked, slices.Concat(s.Key.public, envelope))
	keyshare, err := DeriveKeyPair(keyshareSeed)
	if err != nil {
		return nil, nil, err
	}
	ke2 := slices.Concat(evaluated, maskingNonce, masked, nonce, keyshare.public)

	keys, err := deriveSchedule(b.withKeys(clientKey, s.Key.public).preamble(ke1, ke2),
		[3]share{{keyshare, clientShare}, {s.Key, clientShare}, {keyshare, clientKey}})
	if err != nil {
		return nil, nil, err
	}
	return append(ke2, keys.serverMAC...), &Pending{keys.clientMAC, keys.sessionKey}, nil
}

// Finish is ServerFinish: it gives the session key if ke3 is right.
func (p *Pending) Finish(ke3 []byte) (sessionKey []byte, ok bool) {
	if !hmac.Equal(ke3, p.ClientMAC) {
		return nil, false
	}
	return p.SessionKey, true
}
