package protocol

import (
	"bytes"
	"context"
	"slices"

	"tacit/protocol/internal/blind"
	"tacit/protocol/internal/opaque"
	"tacit/protocol/internal/rounds"
	"tacit/protocol/internal/wire"
)

// A registration is the helper's side of making a password record.
type registration struct {
	proof        Proof
	origin, user string
	query        *blind.Query
}

func newRegistration(proof Proof, origin, user, password string) (*registration, error) {
	password, err := normalizePassword(password)
	if err != nil {
		return nil, err
	}
	r := &registration{proof: proof, origin: origin, user: user}
	if proof == Rounds {
		r.query, err = rounds.NewQuery(origin, user, password)
	} else {
		r.query, err = blind.NewQuery([]byte(password))
	}
	return r, err
}

// record turns the IdP's response into what the helper uploads.
func (r *registration) record(response []byte) ([]byte, error) {
	if r.proof == Rounds {
		return rounds.Key(r.query, response)
	}
	return opaque.FinishRegistration(r.query, response, opaqueBinding(nil, r.origin, r.user))
}

func opaqueBinding(transcript []byte, origin, user string) opaque.Binding {
	return opaque.Binding{Context: wire.Frame("opaque", transcript), Client: []byte(user), Server: []byte(origin)}
}

// respondToRegistration is the IdP's side.
func (k *Keys) respondToRegistration(proof Proof, user string, blinded []byte) ([]byte, error) {
	if proof == Rounds {
		return rounds.Evaluate(k.stored.Seed, user, blinded)
	}
	return k.opaque.Register(user, blinded)
}

// recordHeader names a stored record's suite and proof.
func recordHeader(proof Proof) []byte {
	if proof == Rounds {
		return []byte{wire.Suite, 2}
	}
	return []byte{wire.Suite, 1}
}

// storedRecord checks an upload and gives the form that the IdP stores.
func storedRecord(proof Proof, upload []byte) ([]byte, error) {
	if proof == Rounds && len(upload) != rounds.KeySize || proof == Opaque && opaque.CheckRecord(upload) != nil {
		return nil, wire.Malformed
	}
	return slices.Concat(recordHeader(proof), upload), nil
}

// recordFor gives the record to run a proof against. For an account that cannot
// sign in it is a fake, so that the attempt looks like a wrong password.
func (k *Keys) recordFor(proof Proof, user string, account Account) (record []byte, genuine bool) {
	fake := k.fakeOpaque
	if proof == Rounds {
		fake = wire.Derive(k.stored.Seed, rounds.KeySize, "rounds fake record", []byte(user))
	}
	record, ok := bytes.CutPrefix(account.Record, recordHeader(proof))
	if !ok || len(record) != len(fake) || account.Disabled {
		return fake, false
	}
	return record, true
}

// NewRecord makes the [Account].Record for a password that the IdP is given, as
// for a first or a test account. An [Invitation] does better: the IdP never
// sees the password. A record works only with this name, origin, proof and Keys.
func (s *Server) NewRecord(ctx context.Context, name, password string) ([]byte, error) {
	name, err := NormalizeName(name)
	if err != nil {
		return nil, err
	}
	keys, err := s.config.Keys(ctx)
	if err != nil {
		return nil, err
	}
	r, err := newRegistration(s.config.Proof, s.config.Origin, name, password)
	if err != nil {
		return nil, err
	}
	response, err := keys.respondToRegistration(r.proof, name, r.query.Blinded)
	if err != nil {
		return nil, err
	}
	upload, err := r.record(response)
	if err != nil {
		return nil, err
	}
	return storedRecord(r.proof, upload)
}
