package protocol

import (
	"context"
	"crypto/ed25519"

	"tacit/protocol/internal/wire"
)

func (ch *Channel) proveKey(c Credentials, use wire.KeyUse) (*wire.KeyProof, error) {
	return ch.sign(c, func(p *wire.KeyProof) []byte { return p.Signed(use, ch.session.Transcript) })
}

// sign signs with the device key, and only for an IdP that has proved itself by
// the pinned key. Without a key or a pin it gives [ErrKeyRefused].
func (ch *Channel) sign(c Credentials, message func(*wire.KeyProof) []byte) (*wire.KeyProof, error) {
	if err := ch.Check(c); err != nil {
		return nil, err
	}
	if c.Key == nil || len(c.Key.Seed) != ed25519.SeedSize || c.Fingerprint == "" {
		return nil, ErrKeyRefused
	}
	user, err := NormalizeName(c.User)
	if err != nil {
		return nil, err
	}
	proof := &wire.KeyProof{ID: c.Key.ID, User: user}
	proof.Signature = ed25519.Sign(ed25519.NewKeyFromSeed(c.Key.Seed), message(proof))
	return proof, nil
}

// SignInWithKey passes a SignIn or Confirm login in one request. After
// [ErrKeyRefused] the channel is still good for [Channel.SignInWithPassword],
// which uses the account's new name if the key had expired after a renaming.
func (ch *Channel) SignInWithKey(ctx context.Context, c Credentials) (*Grant, error) {
	proof, err := ch.proveKey(c, wire.UseSignIn)
	if err != nil {
		return nil, err
	}
	reply, err := ch.call(ctx, &wire.Request{Key: proof}, ch.session)
	if err != nil {
		if reply != nil && reply.Error == wire.KeyExpired && isNormalName(reply.User) {
			ch.renamed = map[string]string{proof.User: reply.User}
		}
		return nil, err
	}
	return ch.accept(reply, nil)
}

// CheckKey returns the account's present name if the IdP holds the key, expired
// or not, and [ErrKeyRefused] if it does not. If a key that came with a new
// password is held, that password has taken effect. If not, it still may: the
// browser could be waiting at a further factor.
func (c *Client) CheckKey(ctx context.Context, origin string, credentials Credentials) (user string, err error) {
	return c.withKey(ctx, origin, credentials, wire.UseCheck, func(p *wire.KeyProof) *wire.Request { return &wire.Request{CheckKey: p} })
}

// RevokeKey has the IdP forget the key. [ErrKeyRefused] means that it already has.
func (c *Client) RevokeKey(ctx context.Context, origin string, credentials Credentials) error {
	_, err := c.withKey(ctx, origin, credentials, wire.UseRevoke, func(p *wire.KeyProof) *wire.Request { return &wire.Request{RevokeKey: p} })
	return err
}

// withKey makes one request on a channel without a login.
func (c *Client) withKey(ctx context.Context, origin string, credentials Credentials, use wire.KeyUse, request func(*wire.KeyProof) *wire.Request) (user string, err error) {
	ch, err := c.Open(ctx, origin, "")
	if err != nil {
		return "", err
	}
	proof, err := ch.proveKey(credentials, use)
	if err != nil {
		return "", err
	}
	reply, err := ch.call(ctx, request(proof), ch.session)
	if err != nil {
		return "", err
	}
	if reply.Grant == nil || !isNormalName(reply.Grant.User) {
		return "", errBadReply
	}
	return reply.Grant.User, nil
}
