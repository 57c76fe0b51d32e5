package protocol

import (
	"cmp"
	"context"
	"crypto/subtle"

	"tacit/protocol/internal/throttle"
	"tacit/protocol/internal/wire"
)

// register evaluates the OPRF for a new record. The account and the name come
// from the login, never from the helper.
//
// The OPRF's key is the one that sign-ins under that name use, so an answer
// tests a password as well as an attempt does. Hence no answer for a name that
// is someone else's, and a count that success does not clear.
func (x *exchange) register(ctx context.Context, register *wire.Register) (*wire.Reply, error) {
	cell, err := loadOpenLogin(ctx, x.space, x.Login)
	if err != nil {
		return nil, err
	}
	l := cell.Value
	if x.Purpose == Enrol {
		if len(register.Invitation) != invitationSize || subtle.ConstantTimeCompare(invitationHash(register.Invitation), l.Login.InvitationHash) != 1 {
			return nil, wire.BadInvitation
		}
		x.Account, x.Method = &l.Account, ByInvitation
	}
	name := cmp.Or(l.Login.NewUser, l.Login.User)
	owner, err := x.accountNamed(ctx, name)
	bucket := throttle.Record(name, owner.Generation)
	switch {
	case err != nil:
		return nil, err
	case x.Purpose == Rename && owner.ID == "":
		bucket = throttle.Rename(name)
	case x.Purpose == Rename && owner.ID != x.Account.ID:
		return nil, wire.NameTaken
	case owner.Disabled || !owner.same(l.Account):
		return nil, wire.LoginGone
	}
	if err := x.spend(ctx, x.Account.ID, bucket); err != nil {
		return nil, err
	}
	response, err := x.keys.respondToRegistration(x.config.Proof, name, register.Blinded)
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
