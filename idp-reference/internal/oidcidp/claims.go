package oidcidp

import (
	"slices"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"tacit/idp-reference/internal/store"
)

func (p *Provider) subject(clientID string, u store.User) string {
	return p.idp.Keys.Pairwise("oidc subject", clientID, u.ID)
}

func (p *Provider) sid(clientID string, s store.Session) string {
	return p.idp.Keys.Pairwise("oidc session", clientID, s.ID)
}

// userInfo is all that a client learns about a user. It has no email_verified:
// the IdP has only the administrator's word for an address.
func (p *Provider) userInfo(clientID string, u store.User, scopes []string) *oidc.UserInfo {
	info := &oidc.UserInfo{Subject: p.subject(clientID, u)}
	if slices.Contains(scopes, oidc.ScopeProfile) {
		info.PreferredUsername, info.Name = u.Name, u.DisplayName
	}
	if slices.Contains(scopes, oidc.ScopeEmail) {
		info.Email = u.Email
	}
	if slices.Contains(scopes, "groups") {
		info.AppendClaims("groups", append([]string{}, u.Groups...))
	}
	return info
}
