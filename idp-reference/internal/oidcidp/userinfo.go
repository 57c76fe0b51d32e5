package oidcidp

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"tacit/idp-reference/internal/store"
)

func (b backend) UserInfo(ctx context.Context, r *op.Request[oidc.UserInfoRequest]) (*op.Response, error) {
	h, err := b.find(ctx, store.AccessToken, r.Data.AccessToken)
	var c client
	if err == nil {
		c, err = b.client(ctx, h.Grant.ClientID)
	}
	if errors.Is(err, store.ErrNotFound) {
		invalid := &oidc.Error{ErrorType: "invalid_token", Description: "the access token is unknown, has expired, or its session has ended"}
		return nil, op.NewStatusError(invalid, http.StatusUnauthorized)
	} else if err != nil {
		return nil, forClient(err)
	}
	return op.NewResponse(b.userInfo(c.ID, h.session.User, within(strings.Fields(h.Scope), c.scopes()))), nil
}
