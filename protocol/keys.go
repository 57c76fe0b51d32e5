package protocol

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"

	"tacit/protocol/internal/opaque"
	"tacit/protocol/internal/state"
	"tacit/protocol/internal/wire"
)

// Keys are an IdP's long-term secrets: the key that helpers pin, and the seed
// on which every password record depends. An IdP that loses them must enrol
// all its users again.
type Keys struct {
	stored     storedKeys
	signing    ed25519.PrivateKey
	opaque     opaque.Server
	fakeOpaque []byte
	sealer     *state.Sealer
}

type storedKeys struct {
	Version int                `json:"version"`
	Seed    []byte             `json:"seed"`
	Signing []byte             `json:"signing"`
	Lineage []wire.Endorsement `json:"lineage,omitempty"`
}

const seedSize = 32

// GenerateKeys makes the keys of a new IdP.
func GenerateKeys() *Keys {
	keys, err := expandKeys(storedKeys{Version: 1, Seed: wire.Random(seedSize), Signing: wire.Random(ed25519.SeedSize)})
	if err != nil {
		panic(err) // only if 256 hashes in a row are zero
	}
	return keys
}

// ParseKeys reads what [Keys.Bytes] wrote.
func ParseKeys(data []byte) (*Keys, error) {
	var stored storedKeys
	err := json.Unmarshal(data, &stored)
	if err == nil && stored.Version > 1 {
		return nil, errors.New("the IdP's keys were written by a newer Tacit; upgrade this program")
	}
	if err != nil || stored.Version != 1 || len(stored.Seed) != seedSize || len(stored.Signing) != ed25519.SeedSize {
		return nil, errors.New("the IdP's keys are damaged; restore them from a backup")
	}
	return expandKeys(stored)
}

func expandKeys(stored storedKeys) (*Keys, error) {
	k := &Keys{stored: stored, signing: ed25519.NewKeyFromSeed(stored.Signing)}
	k.opaque.OPRFSeed = wire.Derive(stored.Seed, 64, "opaque oprf seed")
	var keyErr, fakeErr, sealerErr error
	k.opaque.Key, keyErr = opaque.DeriveKeyPair(wire.Derive(stored.Seed, 32, "opaque server key"))
	k.fakeOpaque, fakeErr = opaque.FakeRecord(wire.Derive(stored.Seed, 64, "opaque fake record"))
	k.sealer, sealerErr = state.NewSealer(stored.Seed)
	return k, errors.Join(keyErr, fakeErr, sealerErr)
}

// Bytes encodes the keys, in the clear, for the IdP to store.
func (k *Keys) Bytes() []byte {
	data, _ := json.Marshal(k.stored) // numbers and byte strings always encode
	return data
}

// Rotate returns keys with a new signing key, endorsed by the old one so that
// helpers follow it unprompted, through up to 64 rotations. Password records
// stay valid. Once a helper has seen the new key it refuses the old, so all of
// an IdP's replicas must switch together.
func (k *Keys) Rotate() *Keys {
	next := *k
	next.stored.Signing = wire.Random(ed25519.SeedSize)
	next.signing = ed25519.NewKeyFromSeed(next.stored.Signing)
	lineage := slices.Concat([]wire.Endorsement{wire.Endorse(k.signing, next.public())}, k.stored.Lineage)
	next.stored.Lineage = lineage[:min(len(lineage), wire.MaxLineage)]
	return &next
}

// Fingerprint names the signing key, as helpers show and pin it.
func (k *Keys) Fingerprint() string { return fingerprint(k.public()) }

// String keeps the secrets out of anything that prints k.
func (k *Keys) String() string { return k.Fingerprint() }

func (k *Keys) public() ed25519.PublicKey { return k.signing.Public().(ed25519.PublicKey) }

const fingerprintPrefix = "SHA256:"

func fingerprint(key []byte) string {
	sum := sha256.Sum256(key)
	return fingerprintPrefix + base64.RawURLEncoding.EncodeToString(sum[:])
}
