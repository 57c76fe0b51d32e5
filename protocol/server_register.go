package protocol

import (
	"cmp"
	"context"
	"crypto/subtle"

	"tacit/protocol/internal/wire"
)

// register evaluates the OPRF for a new record. The account and the name come
// from the login, never from the helper.
func (x *exchange) register(ctx context.Context, register *wire.Register) (*wire.Reply, error) {
	cell, err := loadOpenLogin(ctx, x.space, x.Login)
	if err != nil {
		return nil, err
	}
	l := cell.Value
	if x.Purpose == Enrol {
		if subtle.ConstantTimeCompare(invitationHash(register.Invitation), l.Login.InvitationHash) != 1 {
			return nil, wire.BadInvitation
		}
		x.Account, x.Method = &l.Account, ByInvitation
	}
	response, err := x.keys.respondToRegistration(x.config.Proof, cmp.Or(l.Login.NewUser, l.Login.User), register.Blinded)
	if err != nil {
		return nil, wire.Malformed
	}
	x.Phase = phaseRegistering
	return &wire.Reply{Response: response}, nil
}

func (x *exchange) upload(ctx context.Context, upload *wire.Upload) (*wire.Reply, error) {
	record, err := storedRecord(x.config.Proof, upload.Record)
	if err != nil {
		return nil, err
	}
	return x.grantNewKey(ctx, &upload.Device, record)
}
