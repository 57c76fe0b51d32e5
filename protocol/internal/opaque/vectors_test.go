package opaque

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"tacit/protocol/internal/blind"
)

// A vector's fields are named as in the RFC's appendix C.
type testVector struct{ Inputs, Outputs map[string][]byte }

func ok[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (v testVector) want(t *testing.T, name string, got []byte) {
	t.Helper()
	if want := v.Outputs[name]; len(want) == 0 || !bytes.Equal(got, want) {
		t.Errorf("%s is %x, want %x", name, got, want)
	}
}

func (v testVector) binding() Binding {
	return Binding{v.Inputs["context"], v.Inputs["client_identity"], v.Inputs["server_identity"]}
}

func (v testVector) server() Server {
	return Server{ok(parseKeyPair(v.Inputs["server_private_key"])), v.Inputs["oprf_seed"]}
}

func (v testVector) query(blindName string) *blind.Query {
	return ok(blind.NewQueryWith(v.Inputs["password"], ok(parseKeyPair(v.Inputs[blindName])).private))
}

func (v testVector) login(stretch stretcher) *Login {
	return ok(startLogin(v.query("blind_login"), stretch, v.Inputs["client_nonce"], v.Inputs["client_keyshare_seed"]))
}

func (v testVector) respond(t *testing.T, record, ke1 []byte) *Pending {
	t.Helper()
	in := v.Inputs
	ke2, pending, err := v.server().respond(string(in["credential_identifier"]), record, ke1, v.binding(),
		in["masking_nonce"], in["server_nonce"], in["server_keyshare_seed"])
	if err != nil {
		t.Fatal(err)
	}
	v.want(t, "KE2", ke2)
	return pending
}

func (v testVector) run(t *testing.T, stretch stretcher) {
	t.Helper()
	query := v.query("blind_registration")
	v.want(t, "registration_request", query.Blinded)
	response := ok(v.server().Register(string(v.Inputs["credential_identifier"]), query.Blinded))
	v.want(t, "registration_response", response)
	record := ok(finishRegistration(query, response, v.binding(), stretch, v.Inputs["envelope_nonce"]))
	v.want(t, "registration_upload", record)

	login := v.login(stretch)
	v.want(t, "KE1", login.KE1)
	pending := v.respond(t, record, login.KE1)
	ke3, clientKey, err := login.Finish(v.Outputs["KE2"], v.binding())
	if err != nil {
		t.Fatal(err)
	}
	v.want(t, "KE3", ke3)
	v.want(t, "session_key", clientKey)
	serverKey, _ := pending.Finish(ke3)
	v.want(t, "session_key", serverKey)
}

func unstretched(b []byte) []byte { return b }

func TestRFC9807Vectors(t *testing.T) {
	samples := os.Getenv("TACIT_SAMPLES")
	if samples == "" {
		t.Skip("TACIT_SAMPLES does not name the folder of samples")
	}
	var published []struct{ Config, Inputs, Outputs map[string]string }
	if err := json.Unmarshal(ok(os.ReadFile(filepath.Join(samples, "vectors", "opaque-rfc9807-vectors.json"))), &published); err != nil {
		t.Fatal(err)
	}
	decode := func(fields map[string]string) map[string][]byte {
		out := map[string][]byte{}
		for name, value := range fields {
			out[name] = ok(hex.DecodeString(value))
		}
		return out
	}
	var genuine, fake int
	for _, p := range published {
		if p.Config["Group"] != "ristretto255" {
			continue
		}
		p.Inputs["context"] = p.Config["Context"]
		v := testVector{decode(p.Inputs), decode(p.Outputs)}
		if p.Config["Fake"] == "True" {
			fake++
			v.respond(t, slices.Concat(v.Inputs["client_public_key"], v.Inputs["masking_key"], make([]byte, envelopeSize)), v.Inputs["KE1"])
		} else {
			genuine++
			v.run(t, unstretched)
		}
	}
	if genuine != 2 || fake != 1 {
		t.Errorf("ran %d real and %d fake vectors, want 2 and 1", genuine, fake)
	}
}

func ownVector(t testing.TB) testVector {
	var file struct{ Opaque testVector }
	if err := json.Unmarshal(ok(os.ReadFile("../../testdata/vectors.json")), &file); err != nil {
		t.Fatal(err)
	}
	return file.Opaque
}

func TestOwnVector(t *testing.T) { ownVector(t).run(t, blind.Stretch) }

func TestAnyChangeFailsALogin(t *testing.T) {
	v := ownVector(t)
	server, binding, query := v.server(), v.binding(), v.query("blind_registration")
	record := ok(finishRegistration(query, ok(server.Register("id", query.Blinded)), binding, unstretched, random(nonceSize)))
	login := v.login(unstretched)
	ke2, pending, err := server.Respond("id", record, login.KE1, binding)
	if err != nil {
		t.Fatal(err)
	}
	ke3, _, err := login.Finish(ke2, binding)
	if err != nil {
		t.Fatal(err)
	}
	flip := func(b []byte, i int) []byte { b = bytes.Clone(b); b[i] ^= 4; return b }
	for i := range ke2 {
		if _, _, err := login.Finish(flip(ke2, i), binding); err == nil {
			t.Errorf("the client accepted KE2 with byte %d changed", i)
		}
	}
	for _, bad := range [][]byte{nil, ke3[:hashSize-1], flip(ke3, 0), flip(ke3, hashSize-1)} {
		if _, accepted := pending.Finish(bad); accepted {
			t.Errorf("the server accepted KE3 %x", bad)
		}
	}
	other := []byte("other")
	for _, b := range []Binding{{other, binding.Client, binding.Server}, {binding.Context, other, binding.Server}, {binding.Context, binding.Client, other}} {
		if _, _, err := login.Finish(ke2, b); !errors.Is(err, ErrAuthentication) {
			t.Errorf("binding %q: %v", b, err)
		}
	}
	// Only the envelope shows that a server has the record, but not the key that it was made for.
	server.Key = ok(DeriveKeyPair(random(seedSize)))
	ke2, _, _ = server.Respond("id", record, login.KE1, binding)
	if _, _, err := login.Finish(ke2, binding); !errors.Is(err, ErrAuthentication) {
		t.Errorf("another server key: %v", err)
	}
}

func FuzzMessages(f *testing.F) {
	v := ownVector(f)
	for _, name := range []string{"KE1", "KE2", "registration_request", "registration_response", "registration_upload"} {
		f.Add(v.Outputs[name])
	}
	server, login, query := v.server(), v.login(unstretched), v.query("blind_registration")
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, _, err := login.Finish(data, Binding{}); err == nil {
			t.Error("the client accepted a KE2 that was not made for it")
		}
		if record, err := finishRegistration(query, data, Binding{}, unstretched, random(nonceSize)); err == nil && CheckRecord(record) != nil {
			t.Error("the client made a record that the server refuses")
		}
		if ke2, _, err := server.Respond("id", v.Outputs["registration_upload"], data, Binding{}); err == nil && len(ke2) != ke2Size {
			t.Errorf("KE2 has %d bytes", len(ke2))
		}
		if _, _, err := server.Respond("id", data, login.KE1, Binding{}); (err == nil) != (CheckRecord(data) == nil) {
			t.Errorf("CheckRecord and Respond disagree: %v", err)
		}
	})
}
