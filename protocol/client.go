package protocol

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"tacit/protocol/internal/wire"
)

const replyTimeout = 20 * time.Second

var errBadReply = errors.New("the identity provider's answer makes no sense; try again, and tell its operator if this goes on")

// A Client is the helper's side of the protocol. It follows no redirects, and
// bounds each reply to 64 KiB and 20 seconds.
type Client struct {
	// Device is what IdPs call this device in their lists, cut to 64 bytes.
	Device string

	http http.Client
}

// NewClient returns a client that uses transport, usually from [Transport].
func NewClient(transport http.RoundTripper) *Client {
	return &Client{http: http.Client{
		Transport:     transport,
		Timeout:       replyTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// An Offer is what an IdP says of itself and of a login. It is signed by the
// key that Fingerprint names, which proves nothing until that key is pinned.
type Offer struct {
	Fingerprint string
	Purpose     Purpose
	Service     Service
	// User is set if the login is for one account. NewUser is set for Rename.
	User, NewUser string
	Proof         Proof
}

// ParseHelperLink reads the query of a [Server.HelperLink].
func ParseHelperLink(query url.Values) (origin, login string, err error) {
	if origin, err = CanonicalOrigin(query.Get("idp")); err != nil {
		return "", "", err
	}
	if login = query.Get("id"); !validID(login) {
		return "", "", errors.New("the link names no sign-in; start again from the service")
	}
	return origin, login, nil
}

func validID(id string) bool {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
	return id != "" && len(id) <= wire.MaxID && strings.Trim(id, alphabet) == ""
}

// DenyURL is where to send the browser when the user refuses a login.
func DenyURL(origin, login string) string {
	return origin + FinishPath + "?id=" + url.QueryEscape(login) + "&denied=1"
}

// Open opens a channel for a login. It sends nothing about the user.
func (c *Client) Open(ctx context.Context, origin, login string) (*Channel, error) {
	origin, err := CanonicalOrigin(origin)
	if err != nil {
		return nil, err
	}
	key, err := wire.KEM().GenerateKey()
	if err != nil {
		return nil, err
	}
	hello := &wire.Hello{Versions: []uint32{wire.Version}, Suites: []uint32{wire.Suite}, Login: login, PublicKey: key.PublicKey().Bytes()}
	status, body, err := post(ctx, c, origin+HelloPath, hello)
	if err != nil {
		return nil, err
	}
	if status != http.StatusOK {
		return nil, clearRefusal(status, body)
	}
	offer := new(wire.Offer)
	if json.Unmarshal(body, offer) != nil || !validOffer(offer, login) {
		return nil, errBadReply
	}
	session, err := offer.Open(hello, origin, key)
	if err != nil {
		return nil, ErrFalseIdP
	}
	return &Channel{client: c, origin: origin, login: login, offer: offer, session: session}, nil
}

func validOffer(o *wire.Offer, login string) bool {
	purpose, proof := Purpose(o.Purpose), Proof(o.Proof)
	validPurpose := purpose.signsIn() || purpose.setsRecord()
	if login == "" {
		validPurpose = purpose == purposeDevice
	}
	return o.Version == wire.Version && o.Suite == wire.Suite && validID(o.Channel) &&
		validPurpose && (proof == Opaque || proof == Rounds) && len(o.Lineage) <= wire.MaxLineage &&
		len(o.Service) <= wire.MaxServiceID && len(o.ServiceName) <= wire.MaxServiceName &&
		(isNormalName(o.User) || o.User == "" && !purpose.setsRecord()) &&
		(purpose == Rename && isNormalName(o.NewUser) || purpose != Rename && o.NewUser == "")
}

func isNormalName(name string) bool {
	normal, err := NormalizeName(name)
	return err == nil && normal == name
}

// clearRefusal reads a refusal that was not encrypted. Anyone on the path could
// have made it, so it never becomes an error that says something about a
// password or a key, and none of its text reaches the user.
func clearRefusal(status int, body []byte) error {
	var envelope wire.Envelope
	_ = json.Unmarshal(body, &envelope) // the status alone will do
	switch envelope.Error {
	case wire.LoginGone:
		return ErrLoginGone
	case wire.Unsupported:
		return errors.New("the identity provider speaks another version of the protocol; update Tacit")
	case wire.ChannelGone, wire.OutOfOrder, wire.Malformed:
		return errors.New("the exchange with the identity provider was interrupted; try again")
	}
	if status == http.StatusOK {
		return errBadReply
	}
	if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests {
		return fmt.Errorf("the identity provider is not available (HTTP %d); try again later", status)
	}
	return fmt.Errorf("the site does not answer as a Tacit identity provider does (HTTP %d); check its address", status)
}
