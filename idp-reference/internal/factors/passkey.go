package factors

import (
	"context"
	"encoding/json"
	"errors"
	"net/url"

	authn "github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"tacit/idp-reference/internal/store"
)

const (
	// maxPasskeyAnswer bounds what is stored. One with a chain of certificates has about 8 KiB.
	maxPasskeyAnswer = 32 << 10

	errWrongPasskey problem = "That passkey was not accepted. Try again with the one that belongs to this step."
	errCloned       problem = "This security key seems to have been copied, so it was not accepted. Use a recovery code, and then replace this step."
)

var errNoDomain = errors.New("browsers offer passkeys only to a site that has a domain name")

// A passkey is a WebAuthn credential. Its Secret is a webauthn.Credential.
type passkey struct{ party *webauthn.WebAuthn }

func newPasskey(origin *url.URL) (passkey, error) {
	if authn.ValidateRPID(origin.Hostname()) != nil {
		return passkey{}, errNoDomain
	}
	party, err := webauthn.New(&webauthn.Config{
		RPID: origin.Hostname(), RPDisplayName: origin.Hostname(), RPOrigins: []string{origin.String()},
		// The helper has already said who the user is, so a touch is enough.
		AuthenticatorSelection: authn.AuthenticatorSelection{
			ResidentKey: authn.ResidentKeyRequirementDiscouraged, UserVerification: authn.VerificationDiscouraged,
		},
	})
	return passkey{party}, err
}

// A holder implements webauthn.User.
type holder struct {
	store.User
	credentials []webauthn.Credential
}

func (h holder) WebAuthnID() []byte                         { return []byte(h.ID) }
func (h holder) WebAuthnName() string                       { return h.Name }
func (h holder) WebAuthnDisplayName() string                { return h.Name }
func (h holder) WebAuthnCredentials() []webauthn.Credential { return h.credentials }

// holderOf has the passkey that is due, or for a new one, those it must not repeat.
func holderOf(t *turn) (holder, error) {
	h := holder{User: t.user}
	for _, f := range t.factors {
		if f.Kind == store.Passkey && (t.adding() || f.ID == t.factor.ID) {
			var credential webauthn.Credential
			if err := json.Unmarshal(f.Secret, &credential); err != nil {
				return h, err
			}
			h.credentials = append(h.credentials, credential)
		}
	}
	return h, nil
}

func (passkey) draft(context.Context, *store.Factor, string) error { return nil }

// ceremony gives the same result throughout a step, so nothing need be stored between its page and its answer.
func (k passkey) ceremony(t *turn) (h holder, session *webauthn.SessionData, options []byte, err error) {
	if h, err = holderOf(t); err != nil {
		return h, nil, nil, err
	}
	challenge := []byte(t.challenge("passkey"))
	if !t.adding() {
		request, session, err := k.party.BeginLogin(h, webauthn.WithChallenge(challenge))
		if err == nil {
			options, err = json.Marshal(request.Response)
		}
		return h, session, options, err
	}
	creation, session, err := k.party.BeginRegistration(h, func(o *authn.PublicKeyCredentialCreationOptions) error {
		o.Challenge, o.CredentialExcludeList = challenge, webauthn.Credentials(h.credentials).CredentialDescriptors()
		return nil
	})
	if err == nil {
		options, err = json.Marshal(creation.Response)
	}
	return h, session, options, err
}

func (k passkey) present(t *turn, page *stepPage) error {
	_, _, options, err := k.ceremony(t)
	page.Options = string(options)
	return err
}

func (k passkey) verify(_ context.Context, t *turn, answer string) error {
	if len(answer) > maxPasskeyAnswer {
		return errWrongPasskey
	}
	h, session, _, err := k.ceremony(t)
	if err != nil {
		return err
	}
	check := k.checkAssertion
	if t.adding() {
		check = k.checkCreation
	}
	credential, err := check(h, *session, []byte(answer))
	if err != nil {
		return errWrongPasskey
	}
	if credential.Authenticator.CloneWarning {
		return errCloned
	}
	credential.Attestation = webauthn.CredentialAttestation{} // none is asked for, and a client could make it large
	t.factor.Secret, err = json.Marshal(credential)
	return err
}

func (k passkey) checkCreation(h holder, session webauthn.SessionData, answer []byte) (*webauthn.Credential, error) {
	parsed, err := authn.ParseCredentialCreationResponseBytes(answer)
	if err != nil {
		return nil, err
	}
	return k.party.CreateCredential(h, session, parsed)
}

func (k passkey) checkAssertion(h holder, session webauthn.SessionData, answer []byte) (*webauthn.Credential, error) {
	parsed, err := authn.ParseCredentialRequestResponseBytes(answer)
	if err != nil {
		return nil, err
	}
	return k.party.ValidateLogin(h, session, parsed)
}
