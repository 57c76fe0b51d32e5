package protocol

import (
	"context"
	"errors"
	"time"

	"tacit/protocol/internal/wire"
)

// heldKey checks that the helper holds a key that has not been revoked. The key may have expired.
func (x *exchange) heldKey(ctx context.Context, proof *wire.KeyProof, use wire.KeyUse) (DeviceKey, Account, error) {
	return x.signerOf(ctx, proof, proof.Signed(use, x.Session.Transcript))
}

func (x *exchange) signerOf(ctx context.Context, proof *wire.KeyProof, signed []byte) (DeviceKey, Account, error) {
	if !validID(proof.ID) {
		return DeviceKey{}, Account{}, wire.KeyUnknown
	}
	key, account, err := x.config.Accounts.DeviceKey(ctx, proof.ID)
	switch {
	case errors.Is(err, ErrNotFound), err == nil && (account.Disabled || key.Generation != account.Generation):
		err = wire.KeyUnknown
	case err == nil && !wire.Verify(key.PublicKey, signed, proof.Signature):
		err = wire.BadSignature
	}
	return key, account.withoutRecord(), err
}

// signInByKey is never throttled, and clears no failures.
func (x *exchange) signInByKey(ctx context.Context, proof *wire.KeyProof) (*wire.Reply, error) {
	key, account, err := x.heldKey(ctx, proof, wire.UseSignIn)
	if err == nil && (x.NeedsPassword || !time.Now().Before(key.Expires)) {
		err = wire.KeyExpired
	}
	if code, refused := errors.AsType[wire.Code](err); refused {
		// The channel stays open for the password proof that comes next.
		x.observe(ctx, EventKeyRefused, account.ID)
		x.Phase = phaseKeyRefused
		reply := &wire.Reply{Error: code}
		if code == wire.KeyExpired { // its holder may have missed a renaming
			reply.User = account.Name
		}
		return reply, nil
	}
	if err != nil {
		return nil, err
	}
	return x.pass(ctx, Result{Account: account, Method: ByKey, KeyID: key.ID}, key)
}

func (x *exchange) checkKey(ctx context.Context, proof *wire.KeyProof) (*wire.Reply, error) {
	key, account, err := x.heldKey(ctx, proof, wire.UseCheck)
	if err != nil {
		return nil, err
	}
	return x.grant(account, key, ""), nil
}

func (x *exchange) revokeKey(ctx context.Context, proof *wire.KeyProof) (*wire.Reply, error) {
	key, account, err := x.heldKey(ctx, proof, wire.UseRevoke)
	if err != nil {
		return nil, err
	}
	if err := x.config.Accounts.RevokeKey(ctx, key.ID); err != nil && !errors.Is(err, ErrNotFound) {
		return nil, err
	}
	return x.grant(account, key, ""), nil
}
