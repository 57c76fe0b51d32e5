package signin

import (
	"context"
	"net/http"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

const (
	// Revoked means that the user has shut the service out, on their account page.
	Revoked Refusal = "the user has revoked this service; they can allow it again on their account page"
	// Blocked means that the service is a broker that the administrator has shut out.
	Blocked Refusal = "the administrator has blocked this broker"
)

// OwnPage is embedded by a Waiting that is one of the IdP's own pages. These cannot
// be revoked, as they are where a revocation is undone. A service's id would not
// tell them apart: a SAML service chooses its own.
type OwnPage struct{}

func (OwnPage) ownPage() {}

func isOwnPage(waiting Waiting) bool {
	if d, ok := waiting.(*demanding); ok {
		waiting = d.Waiting
	}
	_, own := waiting.(interface{ ownPage() })
	return own
}

// admit lets waiting have the user unless the service is shut out, whatever its
// protocol, and lists the service on the user's account page.
func (c *Core) admit(ctx context.Context, tx *store.Tx, service protocol.Service, waiting Waiting, s store.Session) (http.HandlerFunc, error) {
	if isOwnPage(waiting) {
		return waiting.Grant(ctx, tx, s)
	}
	if blocked, err := tx.Blocked(ctx, service.ID); err != nil {
		return nil, err
	} else if blocked {
		return nil, Blocked
	}
	if revoked, err := tx.Revoked(ctx, s.User.ID, service.ID); err != nil {
		return nil, err
	} else if revoked {
		return nil, Revoked
	}
	reply, err := waiting.Grant(ctx, tx, s)
	if err != nil {
		return nil, err
	}
	return reply, tx.Connect(ctx, s.User.ID, service.ID, service.Name)
}
