package wire

import (
	"crypto/ed25519"
	"crypto/hpke"
	"errors"
)

// The one version and the one suite so far.
const (
	Version = 1
	Suite   = 1
)

// Limits on what a peer may send.
const (
	MaxBody        = 64 << 10
	MaxOffered     = 16
	MaxLineage     = 64
	MaxID          = 64
	MaxServiceID   = 1024
	MaxServiceName = 256
	MaxLabel       = 64
	MaxCallName    = 64
	MaxCallBody    = 32 << 10 // within MaxBody after two layers of base64
)

// ErrSignature means an Offer was not signed for this Hello and origin.
var ErrSignature = errors.New("the offer's signature is wrong")

// Hello opens a channel.
type Hello struct {
	Versions  []uint32 `json:"versions"`
	Suites    []uint32 `json:"suites"`
	Login     string   `json:"login"`
	PublicKey []byte   `json:"public_key"`
}

// Offer is the IdP's answer to a Hello.
type Offer struct {
	Version       uint32        `json:"version"`
	Suite         uint32        `json:"suite"`
	Channel       string        `json:"channel"`
	Encapsulation []byte        `json:"encapsulation"`
	IdPKey        []byte        `json:"idp_key"`
	Lineage       []Endorsement `json:"lineage,omitempty"`
	Purpose       string        `json:"purpose"`
	Service       string        `json:"service"`
	ServiceName   string        `json:"service_name"`
	User          string        `json:"user"`
	NewUser       string        `json:"new_user"`
	Proof         string        `json:"proof"`
	MinRounds     uint32        `json:"min_rounds"`
	MaxRounds     uint32        `json:"max_rounds"`
	Signature     []byte        `json:"signature"`
}

// An Endorsement is a retired key's signature on the key that followed it.
// A lineage lists them newest first.
type Endorsement struct {
	Key       []byte `json:"key"`
	Signature []byte `json:"signature"`
}

// Endorse signs successor with the key that it replaces.
func Endorse(retired ed25519.PrivateKey, successor ed25519.PublicKey) Endorsement {
	return Endorsement{retired.Public().(ed25519.PublicKey), ed25519.Sign(retired, Frame("successor", successor))}
}

// Vouches reports whether e is a signature on successor.
func (e Endorsement) Vouches(successor []byte) bool {
	return Verify(e.Key, Frame("successor", successor), e.Signature)
}

// Verify is ed25519.Verify for a key of any length.
func Verify(key, message, signature []byte) bool {
	return len(key) == ed25519.PublicKeySize && ed25519.Verify(key, message, signature)
}

// Transcript hashes the opening of a channel. The origin is never sent: each
// side gives its own, so the two disagree when a third site relays.
func Transcript(h *Hello, o *Offer, origin string) []byte {
	return Hash(Frame("transcript",
		Numbers(h.Versions...), Numbers(h.Suites...), Numbers(o.Version), Numbers(o.Suite),
		h.PublicKey, o.Encapsulation, o.IdPKey,
		[]byte(origin), []byte(h.Login), []byte(o.Channel), []byte(o.Purpose),
		[]byte(o.Service), []byte(o.ServiceName), []byte(o.User), []byte(o.NewUser),
		[]byte(o.Proof), Numbers(o.MinRounds, o.MaxRounds)))
}

// KEM is suite 1's key encapsulation.
func KEM() hpke.KEM { return hpke.MLKEM768X25519() }

// Seal completes and signs an offer, and gives the IdP's end of the channel.
func (o *Offer) Seal(h *Hello, origin string, key ed25519.PrivateKey) (*Session, error) {
	public, err := KEM().NewPublicKey(h.PublicKey)
	if err != nil {
		return nil, err
	}
	encapsulation, sender, err := hpke.NewSender(public, hpke.HKDFSHA256(), hpke.ExportOnly(), Frame("channel"))
	if err != nil {
		return nil, err
	}
	o.Encapsulation, o.IdPKey = encapsulation, key.Public().(ed25519.PublicKey)
	transcript := Transcript(h, o, origin)
	o.Signature = ed25519.Sign(key, Frame("idp offer", transcript))
	secret, err := sender.Export(string(transcript), 32)
	if err != nil {
		return nil, err
	}
	return newSession(transcript, secret, true), nil
}

// Open checks an offer's signature and gives the helper's end of the channel.
func (o *Offer) Open(h *Hello, origin string, key hpke.PrivateKey) (*Session, error) {
	transcript := Transcript(h, o, origin)
	if !Verify(o.IdPKey, Frame("idp offer", transcript), o.Signature) {
		return nil, ErrSignature
	}
	recipient, err := hpke.NewRecipient(o.Encapsulation, key, hpke.HKDFSHA256(), hpke.ExportOnly(), Frame("channel"))
	if err != nil {
		return nil, err
	}
	secret, err := recipient.Export(string(transcript), 32)
	if err != nil {
		return nil, err
	}
	return newSession(transcript, secret, false), nil
}
