package protocol

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"tacit/protocol/internal/wire"
)

const (
	invitationSize    = 16
	maxInvitationText = 2048
)

// An Invitation lets its holder set an account's password. It names the IdP's
// key, so the helper shows its secret to no one else.
type Invitation struct {
	Origin      string
	Fingerprint string
	secret      []byte
}

// NewInvitation makes an invitation. The IdP stores its Hash with the account
// and sends the user its Link.
func (s *Server) NewInvitation(ctx context.Context) (Invitation, error) {
	keys, err := s.config.Keys(ctx)
	if err != nil {
		return Invitation{}, err
	}
	return Invitation{s.config.Origin, keys.Fingerprint(), wire.Random(invitationSize)}, nil
}

// Hash is the value for [Login].InvitationHash.
func (i Invitation) Hash() []byte { return invitationHash(i.secret) }

func invitationHash(secret []byte) []byte { return wire.Hash(wire.Frame("invitation", secret)) }

// Link gives the address of the IdP's page at path, with the invitation in the
// fragment, which browsers never send to a server.
func (i Invitation) Link(path string) string {
	return i.Origin + path + "#secret=" + base64.RawURLEncoding.EncodeToString(i.secret) +
		"&key=" + strings.TrimPrefix(i.Fingerprint, fingerprintPrefix)
}

// String keeps the secret out of anything that prints i.
func (i Invitation) String() string { return "invitation to " + i.Origin }

// ParseInvitation reads a Link, or the same fields in the form
// "tacit:invite?idp=ORIGIN&secret=…&key=…". It ignores the white space and
// angle brackets that mail programs add.
func ParseInvitation(text string) (Invitation, error) {
	invalid := errors.New("this is not a whole invitation; copy the link that you were sent, to its very end")
	if len(text) > maxInvitationText {
		return Invitation{}, fmt.Errorf("an invitation has at most %d bytes; copy only the link that you were sent", maxInvitationText)
	}
	u, err := url.Parse(strings.Trim(strings.Join(strings.Fields(text), ""), "<>"))
	if err != nil {
		return Invitation{}, invalid
	}
	fields, _ := url.ParseQuery(u.EscapedFragment()) // a bad field is a missing field
	address := u.Scheme + "://" + u.Host
	if u.Scheme == "tacit" && u.Opaque == "invite" {
		fields = u.Query()
		address = fields.Get("idp")
	}
	origin, originErr := CanonicalOrigin(address)
	secret, secretErr := base64.RawURLEncoding.DecodeString(fields.Get("secret"))
	key, keyErr := base64.RawURLEncoding.Strict().DecodeString(fields.Get("key"))
	if errors.Join(originErr, secretErr, keyErr) != nil || len(secret) != invitationSize || len(key) != sha256.Size {
		return Invitation{}, invalid
	}
	return Invitation{origin, fingerprintPrefix + base64.RawURLEncoding.EncodeToString(key), secret}, nil
}
