package protocol

import (
	"context"
	"errors"
	"fmt"
	"time"

	"tacit/protocol/internal/wire"
)

// A Call is a request that a helper has signed with an unexpired device key. No
// browser took part, so it shows nothing about further factors.
type Call struct {
	// Account is the key's owner, without the Record.
	Account Account
	KeyID   string
	// Name says what is asked, and fixes the form of Body and of the answer.
	Name string
	Body []byte
	// Address is the request's RemoteAddr.
	Address string
}

// Call has the IdP's [Config].Answer answer body, which is at most 32 KiB. It
// fails with [ErrKeyRefused] until a sign-in has given the device a working
// key, and with [ErrNotFound] if the IdP knows no call of that name.
func (c *Client) Call(ctx context.Context, origin string, credentials Credentials, name string, body []byte) ([]byte, error) {
	if len(name) > wire.MaxCallName || len(body) > wire.MaxCallBody {
		return nil, errors.New("a call's name is at most 64 bytes, and its body 32 KiB")
	}
	ch, err := c.Open(ctx, origin, "")
	if err != nil {
		return nil, err
	}
	call, err := ch.signCall(credentials, name, body)
	if err != nil {
		return nil, err
	}
	reply, err := ch.call(ctx, &wire.Request{Call: call}, ch.session)
	switch {
	case reply != nil && reply.Error == wire.Unavailable:
		return nil, errors.New("the identity provider could not answer; try again, and tell its operator if this goes on")
	case err != nil:
		return nil, err
	}
	return reply.Response, nil
}

func (ch *Channel) signCall(c Credentials, name string, body []byte) (*wire.Call, error) {
	proof, err := ch.sign(c, func(p *wire.KeyProof) []byte {
		return (&wire.Call{KeyProof: *p, Name: name, Body: body}).Signed(ch.session.Transcript)
	})
	if err != nil {
		return nil, err
	}
	return &wire.Call{KeyProof: *proof, Name: name, Body: body}, nil
}

func (x *exchange) answer(ctx context.Context, call *wire.Call) (*wire.Reply, error) {
	if len(call.Name) > wire.MaxCallName || len(call.Body) > wire.MaxCallBody {
		return nil, wire.TooLarge
	}
	key, account, err := x.signerOf(ctx, &call.KeyProof, call.Signed(x.Session.Transcript))
	if err == nil && !time.Now().Before(key.Expires) {
		err = wire.KeyExpired
	}
	// An unknown key is no event: helpers try a new one while its browser is still at a factor.
	if errors.Is(err, wire.KeyExpired) || errors.Is(err, wire.BadSignature) {
		x.observe(ctx, EventKeyRefused, account.ID)
	}
	if err != nil {
		return nil, err
	}
	if x.config.Answer == nil {
		return nil, wire.UnknownCall
	}
	response, err := x.config.Answer(ctx, Call{account, key.ID, call.Name, call.Body, x.request.RemoteAddr})
	switch {
	case errors.Is(err, ErrNotFound):
		return nil, wire.UnknownCall
	case err != nil:
		return nil, err
	case len(response) > wire.MaxCallBody:
		return nil, fmt.Errorf("the answer to the call %q has %d bytes, which is over the limit", call.Name, len(response))
	}
	x.Phase = phaseClosed
	return &wire.Reply{Response: response}, nil
}
