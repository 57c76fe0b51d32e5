package opaque

import (
	"crypto/hmac"
	"crypto/subtle"
	"slices"

	"tacit/protocol/internal/blind"
)

// stretcher is the RFC's key stretching function.
type stretcher func([]byte) []byte

// randomizedPassword is the secret from which a client derives all its keys.
type randomizedPassword []byte

func randomize(query *blind.Query, evaluated []byte, stretch stretcher) (randomizedPassword, error) {
	output, err := query.Output(evaluated)
	if err != nil {
		return nil, err
	}
	return extract(slices.Concat(output, stretch(output))), nil
}

func (p randomizedPassword) maskingKey() []byte { return expand(p, "MaskingKey", hashSize) }

// envelope is the part that Store and Recover share (sections 4.1.2 and 4.1.3).
func (p randomizedPassword) envelope(nonce, serverKey []byte, b Binding) (key KeyPair, tag []byte, err error) {
	key, err = DeriveKeyPair(expand(p, string(nonce)+"PrivateKey", seedSize))
	if err != nil {
		return KeyPair{}, nil, err
	}
	b = b.withKeys(key.public, serverKey)
	authKey := expand(p, string(nonce)+"AuthKey", hashSize)
	return key, mac(authKey, slices.Concat(nonce, serverKey, vector(b.Server), vector(b.Client))), nil
}

// FinishRegistration turns the server's RegistrationResponse into the record
// to upload. The RegistrationRequest is query.Blinded, the query being for the password.
func FinishRegistration(query *blind.Query, response []byte, b Binding) ([]byte, error) {
	return finishRegistration(query, response, b, blind.Stretch, random(nonceSize))
}

func finishRegistration(query *blind.Query, response []byte, b Binding, stretch stretcher, nonce []byte) ([]byte, error) {
	if len(response) != 2*keySize {
		return nil, ErrMalformed
	}
	evaluated, serverKey := response[:keySize], response[keySize:]
	if _, err := blind.Element(serverKey); err != nil {
		return nil, err
	}
	password, err := randomize(query, evaluated, stretch)
	if err != nil {
		return nil, err
	}
	key, tag, err := password.envelope(nonce, serverKey, b)
	if err != nil {
		return nil, err
	}
	return slices.Concat(key.public, password.maskingKey(), nonce, tag), nil
}

// A Login is a client that has made its KE1.
type Login struct {
	KE1      []byte
	query    *blind.Query
	keyshare KeyPair
	stretch  stretcher
}

// StartLogin is GenerateKE1.
func StartLogin(password []byte) (*Login, error) {
	query, err := blind.NewQuery(password)
	if err != nil {
		return nil, err
	}
	return startLogin(query, blind.Stretch, random(nonceSize), random(seedSize))
}

func startLogin(query *blind.Query, stretch stretcher, nonce, keyshareSeed []byte) (*Login, error) {
	keyshare, err := DeriveKeyPair(keyshareSeed)
	if err != nil {
		return nil, err
	}
	return &Login{slices.Concat(query.Blinded, nonce, keyshare.public), query, keyshare, stretch}, nil
}

// Finish is GenerateKE3.
func (l *Login) Finish(ke2 []byte, b Binding) (ke3, sessionKey []byte, err error) {
	if len(ke2) != ke2Size {
		return nil, nil, ErrMalformed
	}
	evaluated, maskingNonce, masked := ke2[:keySize], ke2[keySize:keySize+nonceSize], ke2[keySize+nonceSize:responseSize]
	signed, serverMAC := ke2[:ke2Size-hashSize], ke2[ke2Size-hashSize:]
	serverShare := signed[responseSize+nonceSize:]

	password, err := randomize(l.query, evaluated, l.stretch)
	if err != nil {
		return nil, nil, err
	}
	opened := responsePad(password.maskingKey(), maskingNonce)
	subtle.XORBytes(opened, opened, masked)
	serverKey, nonce, tag := opened[:keySize], opened[keySize:keySize+nonceSize], opened[keySize+nonceSize:]
	key, expected, err := password.envelope(nonce, serverKey, b)
	if err != nil {
		return nil, nil, err
	}
	if !hmac.Equal(tag, expected) {
		return nil, nil, ErrAuthentication
	}

	keys, err := deriveSchedule(b.withKeys(key.public, serverKey).preamble(l.KE1, signed),
		[3]share{{l.keyshare, serverShare}, {l.keyshare, serverKey}, {key, serverShare}})
	if err != nil {
		return nil, nil, err
	}
	if !hmac.Equal(serverMAC, keys.serverMAC) {
		return nil, nil, ErrAuthentication
	}
	return keys.clientMAC, keys.sessionKey, nil
}
