package oidcidp

import (
	"context"
	"errors"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"tacit/idp-reference/internal/store"
)

// Revocation ends the grant of one of the client's tokens. A token that is
// unknown is no error (RFC 7009, section 2.2), and another client's looks the same.
func (b backend) Revocation(ctx context.Context, r *op.ClientRequest[oidc.RevocationRequest]) (*op.Response, error) {
	c := r.Client.(client)
	err := b.core.Audit.Update(ctx, func(tx *store.Tx) (event store.Event, err error) {
		token, err := tx.Token(ctx, r.Data.Token)
		if err != nil {
			return event, err
		}
		if token.Grant.ClientID != c.ID || token.Kind == store.Code {
			return event, store.ErrNotFound
		}
		s, err := tx.Session(ctx, token.Grant.SessionID)
		if err != nil {
			return event, err
		}
		event = store.Event{Action: "token-revoke", User: s.User.Name, UserID: s.User.ID, Service: c.ServiceID(), Address: address(ctx)}
		return event, tx.EndGrant(ctx, token.Grant.ID)
	})
	if errors.Is(err, store.ErrNotFound) {
		err = nil
	}
	return op.NewResponse(struct{}{}), forClient(err)
}
