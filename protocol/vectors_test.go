package protocol

import (
	"bytes"
	"crypto/ed25519"
	"encoding/json"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/cloudflare/circl/group"

	"tacit/protocol/internal/blind"
	"tacit/protocol/internal/rounds"
	"tacit/protocol/internal/wire"
)

// vectors is testdata/vectors.json, as docs/protocol.md describes it.
type vectors struct {
	Origins, Names, Passwords []struct{ Input, Output string }
	Invitations               []struct {
		Text, Origin, Fingerprint string
		Hash                      []byte
	}
	Channel struct {
		Origin             string
		HelperKey          []byte `json:"helper_private_key"`
		Hello              wire.Hello
		Offer              wire.Offer
		Transcript, Secret []byte
		Pins               []struct {
			Fingerprint string
			Accepted    bool
		}
		BadOffers []json.RawMessage `json:"bad_offers"`
		Messages  []struct {
			From, Plain string
			Data        []byte
		}
		BadReplies []struct {
			Why  string
			Data []byte
		} `json:"bad_first_replies"`
	}
	DeviceKey struct {
		Seed       []byte `json:"private_key"`
		ID, User   string
		Signatures map[wire.KeyUse][]byte
	} `json:"device_key"`
	Account struct {
		Seed           []byte
		User, Password string
	}
	Rounds struct {
		Blind, Blinded, Evaluated, Key, Secret []byte
		Count                                  uint32
		Bits                                   string
		Proved                                 []byte `json:"proved_secret"`
	}
	Opaque      struct{ Inputs, Outputs map[string][]byte }
	BadElements [][]byte `json:"bad_elements"`
}

func readVectors() *vectors {
	v := new(vectors)
	if err := json.Unmarshal(must(os.ReadFile("testdata/vectors.json")), v); err != nil {
		panic(err)
	}
	return v
}

func (v *vectors) open() (*wire.Session, error) {
	c := &v.Channel
	return c.Offer.Open(&c.Hello, c.Origin, must(wire.KEM().NewPrivateKey(c.HelperKey)))
}

func wantBytes(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if len(want) == 0 || !bytes.Equal(got, want) {
		t.Errorf("%s is %x, want %x", what, got, want)
	}
}

func TestVectorsOfText(t *testing.T) {
	v := readVectors()
	check := func(normalize func(string) (string, error), cases []struct{ Input, Output string }) {
		for _, c := range cases {
			if got, err := normalize(c.Input); got != c.Output || (err == nil) != (c.Output != "") {
				t.Errorf("%+q gives %+q, %v; want %+q", c.Input, got, err, c.Output)
			}
		}
	}
	check(CanonicalOrigin, v.Origins)
	check(NormalizeName, v.Names)
	check(normalizePassword, v.Passwords)
	for _, c := range v.Invitations {
		got, err := ParseInvitation(c.Text)
		if (err == nil) != (c.Origin != "") || got.Origin != c.Origin || got.Fingerprint != c.Fingerprint {
			t.Errorf("%q gives %v, %v", c.Text, got, err)
		} else if err == nil {
			wantBytes(t, "the hash", got.Hash(), c.Hash)
		}
	}
}

func TestVectorsOfChannel(t *testing.T) {
	v := readVectors()
	session := must(v.open())
	wantBytes(t, "the transcript", session.Transcript, v.Channel.Transcript)
	wantBytes(t, "the secret", session.Secret, v.Channel.Secret)
	ch := &Channel{offer: &v.Channel.Offer, session: session}
	for _, pin := range v.Channel.Pins {
		if err := ch.Check(Credentials{Fingerprint: pin.Fingerprint}); (err == nil) != pin.Accepted {
			t.Errorf("pin %s: %v", pin.Fingerprint, err)
		}
	}
	for _, change := range v.Channel.BadOffers {
		changed := readVectors()
		wantErr(t, json.Unmarshal(change, &changed.Channel), nil)
		if _, err := changed.open(); err == nil {
			t.Errorf("an offer was accepted with %s", change)
		}
	}
	for _, bad := range v.Channel.BadReplies {
		if _, err := wire.Open[wire.Reply](session, bad.Data); err == nil {
			t.Errorf("accepted: %s", bad.Why)
		}
	}
	for _, m := range v.Channel.Messages {
		if m.From == "idp" {
			wantBytes(t, "a reply", must(json.Marshal(must(wire.Open[wire.Reply](session, m.Data)))), []byte(m.Plain))
			continue
		}
		request := new(wire.Request)
		wantErr(t, json.Unmarshal([]byte(m.Plain), request), nil)
		wantBytes(t, "a request", must(wire.Seal(session, request)), m.Data)
	}
	key := v.DeviceKey
	c := Credentials{User: key.User, Key: &Key{ID: key.ID, Seed: key.Seed}, Fingerprint: ch.Offer().Fingerprint}
	for _, use := range []wire.KeyUse{wire.UseSignIn, wire.UseVoucher, wire.UseCheck, wire.UseRevoke} {
		wantBytes(t, string(use), must(ch.proveKey(c, use)).Signature, key.Signatures[use])
	}
}

func TestVectorsOfRounds(t *testing.T) {
	v := readVectors()
	r, a := v.Rounds, v.Account
	scalar := group.Ristretto255.NewScalar()
	wantErr(t, scalar.UnmarshalBinary(r.Blind), nil)
	input := wire.Frame("rounds password", []byte(v.Channel.Origin), []byte(a.User), []byte(a.Password))
	wantBytes(t, "the blinded element", must(blind.NewQueryWith(input, scalar)).Blinded, r.Blinded)
	wantBytes(t, "the evaluated element", must(rounds.Evaluate(a.Seed, a.User, r.Blinded)), r.Evaluated)
	query := must(rounds.NewQuery(v.Channel.Origin, a.User, a.Password))
	wantBytes(t, "the key", must(rounds.Key(query, must(rounds.Evaluate(a.Seed, a.User, query.Blinded)))), r.Key)

	party, bits := rounds.New(r.Key, v.Channel.Transcript, a.User, r.Count), ""
	for i := range 2 * r.Count {
		bits += strconv.Itoa(int(party.Answer(wire.Numbers(0, 0, 0, i))))
	}
	wantBytes(t, "the bits", []byte(bits), []byte(r.Bits))
	secret, _ := party.Secret()
	wantBytes(t, "the proof's secret", secret, r.Secret)
	wantBytes(t, "the proved secret", must(v.open()).Proved(secret).Secret, r.Proved)
}

// Package opaque runs the exchange itself; this checks what we feed it.
func TestVectorsOfOpaque(t *testing.T) {
	v := readVectors()
	in, out := v.Opaque.Inputs, v.Opaque.Outputs
	binding := opaqueBinding(v.Channel.Transcript, v.Channel.Origin, v.Account.User)
	wantBytes(t, "the context", binding.Context, in["context"])
	wantBytes(t, "the client's identity", binding.Client, in["client_identity"])
	wantBytes(t, "the server's identity", binding.Server, in["server_identity"])
	keys := must(expandKeys(storedKeys{Seed: v.Account.Seed, Signing: make([]byte, ed25519.SeedSize)}))
	response := must(keys.respondToRegistration(Opaque, v.Account.User, out["registration_request"]))
	wantBytes(t, "the response", response, out["registration_response"])
}

func TestVectorsOfBadElements(t *testing.T) {
	v, keys := readVectors(), GenerateKeys()
	for _, element := range v.BadElements {
		for _, proof := range []Proof{Opaque, Rounds} {
			if _, err := keys.respondToRegistration(proof, "alice", element); err == nil {
				t.Errorf("%s evaluated %x", proof, element)
			}
		}
		if _, err := storedRecord(Opaque, slices.Concat(element, v.Opaque.Outputs["registration_upload"][32:])); err == nil {
			t.Errorf("a record was accepted with the key %x", element)
		}
	}
}
