package wire

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
)

// ErrMessage means a message was altered, replayed, reordered or malformed.
var ErrMessage = errors.New("the message is not the next one of this channel")

// A Session is one end of a channel. Its fields are exported for the IdP,
// which stores it between messages.
type Session struct {
	Transcript    []byte
	Secret        []byte
	IdP           bool
	Send, Receive Direction
}

// A Direction is a key and the number of messages it has protected.
type Direction struct {
	Key   []byte
	Count uint64
}

func newSession(transcript, secret []byte, idp bool) *Session {
	s := &Session{Transcript: transcript, Secret: secret, IdP: idp}
	s.Send.Key, s.Receive.Key = Derive(secret, 32, "helper to idp"), Derive(secret, 32, "idp to helper")
	if idp {
		s.Send, s.Receive = s.Receive, s.Send
	}
	return s
}

// Proved gives the session that follows a password proof: its keys need both
// the channel's secret and the proof's.
func (s *Session) Proved(proofSecret []byte) *Session {
	return newSession(s.Transcript, Derive(slices.Concat(s.Secret, proofSecret), 32, "proved", s.Transcript), s.IdP)
}

func (d *Direction) aead() (cipher.AEAD, []byte, error) {
	block, err := aes.NewCipher(d.Key)
	if err != nil {
		return nil, nil, err
	}
	aead, err := cipher.NewGCM(block)
	return aead, binary.BigEndian.AppendUint64(make([]byte, 4, 12), d.Count), err
}

// Seal encrypts the next outgoing message.
func Seal[M Request | Reply](s *Session, message *M) ([]byte, error) {
	plain, err := json.Marshal(message)
	if err != nil {
		return nil, err
	}
	aead, nonce, err := s.Send.aead()
	if err != nil {
		return nil, err
	}
	s.Send.Count++
	return aead.Seal(nil, nonce, plain, s.Transcript), nil
}

// Open decrypts the next incoming message. A failure leaves s as it was.
func Open[M Request | Reply](s *Session, sealed []byte) (*M, error) {
	aead, nonce, err := s.Receive.aead()
	if err != nil {
		return nil, err
	}
	plain, err := aead.Open(nil, nonce, sealed, s.Transcript)
	message := new(M)
	if err != nil || json.Unmarshal(plain, message) != nil {
		return nil, ErrMessage
	}
	s.Receive.Count++
	return message, nil
}
