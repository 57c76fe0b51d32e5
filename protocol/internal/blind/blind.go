// Package blind is the oblivious PRF of RFC 9497 (ristretto255, SHA-512) on
// byte strings, and the stretching that both password proofs apply to its output.
package blind

import (
	"bytes"
	"crypto/rand"
	"errors"

	"github.com/cloudflare/circl/group"
	"github.com/cloudflare/circl/oprf"
	"golang.org/x/crypto/argon2"
)

// ElementSize is the length of an encoded group element.
const ElementSize = 32

// ErrElement reports bytes that are not the one encoding of a usable element.
var ErrElement = errors.New("invalid group element")

// Element decodes a peer's element. The identity is refused (RFC 9497, section
// 2.1), and so is any encoding but the canonical one.
func Element(encoded []byte) (group.Element, error) {
	e := group.Ristretto255.NewElement()
	if len(encoded) != ElementSize || e.UnmarshalBinary(encoded) != nil || e.IsIdentity() {
		return nil, ErrElement
	}
	if again, err := e.MarshalBinaryCompress(); err != nil || !bytes.Equal(again, encoded) {
		return nil, ErrElement
	}
	return e, nil
}

// A Query is the client's side of one evaluation.
type Query struct {
	Blinded []byte
	data    *oprf.FinalizeData
}

// NewQuery blinds input with a fresh scalar.
func NewQuery(input []byte) (*Query, error) {
	return NewQueryWith(input, group.Ristretto255.RandomNonZeroScalar(rand.Reader))
}

// NewQueryWith blinds input with the given scalar, as test vectors require.
func NewQueryWith(input []byte, scalar group.Scalar) (*Query, error) {
	data, request, err := oprf.NewClient(oprf.SuiteRistretto255).DeterministicBlind([][]byte{input}, []oprf.Blind{scalar})
	if err != nil {
		return nil, err
	}
	blinded, err := request.Elements[0].MarshalBinaryCompress()
	return &Query{Blinded: blinded, data: data}, err
}

// Output unblinds the server's answer.
func (q *Query) Output(evaluated []byte) ([]byte, error) {
	e, err := Element(evaluated)
	if err != nil {
		return nil, err
	}
	outputs, err := oprf.NewClient(oprf.SuiteRistretto255).Finalize(q.data, &oprf.Evaluation{Elements: []oprf.Evaluated{e}})
	if err != nil {
		return nil, err
	}
	return outputs[0], nil
}

// Evaluate answers a blinded element under the key DeriveKeyPair(seed, info).
func Evaluate(seed []byte, info string, blinded []byte) ([]byte, error) {
	e, err := Element(blinded)
	if err != nil {
		return nil, err
	}
	key, err := oprf.DeriveKey(oprf.SuiteRistretto255, oprf.BaseMode, seed, []byte(info))
	if err != nil {
		return nil, err
	}
	answer, err := oprf.NewServer(oprf.SuiteRistretto255, key).Evaluate(&oprf.EvaluationRequest{Elements: []oprf.Blinded{e}})
	if err != nil {
		return nil, err
	}
	return answer.Elements[0].MarshalBinaryCompress()
}

// Stretch is suite 1's Argon2id: 64 MiB, 3 passes, 4 lanes. The salt is zeros,
// as in RFC 9807, because an OPRF output is already unique to its user and IdP.
func Stretch(output []byte) []byte {
	return argon2.IDKey(output, make([]byte, 16), 3, 64*1024, 4, 64)
}
