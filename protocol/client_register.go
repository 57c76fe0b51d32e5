package protocol

import (
	"cmp"
	"context"

	"tacit/protocol/internal/wire"
)

// Enrol passes an Enrol login, giving the Offer's User the password
// c.Password. It never trusts a key other than the pinned one, whatever the
// invitation says. Save the password after Enrol returns and before the browser
// gets ReturnURL: nothing changes until then, and after that it may be the only one.
func (ch *Channel) Enrol(ctx context.Context, c Credentials, invitation Invitation) (*Grant, error) {
	if ch.Offer().Purpose != Enrol {
		return nil, errPurpose
	}
	if err := ch.Check(c); err != nil {
		return nil, err
	}
	if invitation.Origin != ch.origin {
		return nil, ErrInvitation
	}
	if !ch.descendsFrom(invitation.Fingerprint) {
		return nil, ErrFalseIdP
	}
	r, err := newRegistration(Proof(ch.offer.Proof), ch.origin, ch.offer.User, c.Password)
	if err != nil {
		return nil, err
	}
	reply, err := ch.call(ctx, &wire.Request{Register: &wire.Register{Blinded: r.query.Blinded, Invitation: invitation.secret}}, ch.session)
	if err != nil {
		return nil, err
	}
	return ch.upload(ctx, r, reply.Response)
}

// Change passes a Change or Rename login: it proves c.Password, then registers
// newPassword, which for Rename is the same one. Save the new password after
// Change returns and before the browser gets ReturnURL. Keep the old one too until
// the new one has worked, since it takes effect only when the browser finishes.
func (ch *Channel) Change(ctx context.Context, c Credentials, newPassword string) (*Grant, error) {
	offer := ch.Offer()
	if offer.Purpose != Change && offer.Purpose != Rename {
		return nil, errPurpose
	}
	if user, _ := NormalizeName(c.User); user != offer.User {
		return nil, ErrWrongAccount
	}
	r, err := newRegistration(offer.Proof, ch.origin, cmp.Or(offer.NewUser, offer.User), newPassword)
	if err != nil {
		return nil, err
	}
	reply, err := ch.prove(ctx, c, &wire.Request{Register: &wire.Register{Blinded: r.query.Blinded}})
	if err != nil {
		return nil, err
	}
	return ch.upload(ctx, r, reply.Response)
}

func (ch *Channel) upload(ctx context.Context, r *registration, response []byte) (*Grant, error) {
	record, err := r.record(response)
	if err != nil {
		return nil, errBadReply
	}
	seed, device := ch.newDevice()
	reply, err := ch.call(ctx, &wire.Request{Upload: &wire.Upload{Record: record, Device: device}}, ch.session)
	if err != nil {
		return nil, err
	}
	return ch.accept(reply, seed)
}
