package factors_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	authn "github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/store"
)

// A securityKey answers as a browser would for an authenticator (WebAuthn, section 6.1).
type securityKey struct {
	t      *testing.T
	seed   byte
	origin string
}

var credentialID = []byte("a credential's id")

func (k securityKey) private() ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(bytes.Repeat([]byte{k.seed}, ed25519.SeedSize))
}

func (k securityKey) must(data []byte, err error) []byte {
	idptest.Must(k.t, err)
	return data
}

func (k securityKey) begin(step *idptest.Page, ceremony string, flags byte, count uint32) (clientData, authData []byte) {
	var options struct{ Challenge string }
	idptest.Must(k.t, json.Unmarshal([]byte(step.Attribute("passkey", "data-options")), &options))
	site := sha256.Sum256([]byte("localhost"))
	return k.must(json.Marshal(map[string]string{"type": ceremony, "challenge": options.Challenge, "origin": k.origin})),
		binary.BigEndian.AppendUint32(append(site[:], flags), count)
}

func (k securityKey) answer(response map[string]authn.URLEncodedBase64) string {
	id := authn.URLEncodedBase64(credentialID)
	return string(k.must(json.Marshal(map[string]any{"id": id, "rawId": id, "type": "public-key", "response": response})))
}

func (k securityKey) create(step *idptest.Page) string {
	const presentWithCredential = 0x41
	clientData, authData := k.begin(step, "webauthn.create", presentWithCredential, 0)
	public := k.must(webauthncbor.Marshal(map[int]any{1: 1, 3: -8, -1: 6, -2: []byte(k.private()[ed25519.SeedSize:])}))
	authData = slices.Concat(authData, make([]byte, 16), []byte{0, byte(len(credentialID))}, credentialID, public)
	attestation := k.must(webauthncbor.Marshal(map[string]any{"fmt": "none", "attStmt": struct{}{}, "authData": authData}))
	return k.answer(map[string]authn.URLEncodedBase64{"clientDataJSON": clientData, "attestationObject": attestation})
}

func (k securityKey) sign(step *idptest.Page, count uint32) string {
	const present = 0x01
	clientData, authData := k.begin(step, "webauthn.get", present, count)
	hash := sha256.Sum256(clientData)
	return k.answer(map[string]authn.URLEncodedBase64{
		"clientDataJSON": clientData, "authenticatorData": authData, "signature": ed25519.Sign(k.private(), slices.Concat(authData, hash[:])),
	})
}

func TestAddingAPasskey(t *testing.T) {
	s := newScene(t, idptest.Options{})
	key := securityKey{t, 1, s.Origin}
	s.signIn("/account")
	step := s.b.Confirm(s.helper, s.add(store.Passkey, ""))
	s.post(step, "answer", key.create(s.add(store.Passkey, ""))).Expect(wrong, "not accepted")
	s.post(step, "answer", key.create(step)+strings.Repeat(" ", 32<<10)).Expect(wrong, "not accepted")
	recoveryCodes(t, s.post(step, "answer", key.create(step)))
	s.helper.Key = nil
	step = s.signIn("/account")
	s.post(step, "answer", key.sign(step, 0)).Expect(ok, "Your account")
}

func TestAPasskeyAnswersOneChallengeAtOneSite(t *testing.T) {
	s := newScene(t, idptest.Options{Configure: alwaysAsk}).give(store.Passkey)
	key := securityKey{t, 1, s.Origin}
	step := s.signIn("/account")
	uncounted := key.sign(step, 0)
	s.post(step, "answer", uncounted).Expect(ok, "Your account")

	step = s.signIn("/account")
	for _, answer := range []string{
		uncounted, "", "{}", securityKey{t, 2, s.Origin}.sign(step, 1), securityKey{t, 1, "https://id.example"}.sign(step, 1),
	} {
		s.post(step, "answer", answer).Expect(wrong, "not accepted")
	}
	s.post(step, "answer", key.sign(step, 7)).Expect(ok, "Your account")
	step = s.signIn("/account")
	s.post(step, "answer", key.sign(step, 7)).Expect(wrong, "copied")
}
