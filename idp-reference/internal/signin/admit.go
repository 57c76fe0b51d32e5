package signin

import (
	"context"
	"net/http"
	"strings"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

const (
	// Revoked means that the user has shut the service out, on their account page.
	Revoked Refusal = "the user has revoked this service; they can allow it again on their account page"
	// Blocked means that the service is a broker that the administrator has shut out.
	Blocked Refusal = "the administrator has blocked this broker"
)

// admit lets waiting have the user unless the service is shut out, whatever its
// protocol, and lists the service on the user's account page.
func (c *Core) admit(ctx context.Context, tx *store.Tx, service protocol.Service, waiting Waiting, s store.Session) (http.HandlerFunc, error) {
	if strings.HasPrefix(service.ID, c.Origin+"/") { // the IdP's own pages, where a revocation is undone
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
