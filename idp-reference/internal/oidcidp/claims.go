package oidcidp

import (
	"slices"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// oneFactor is the acr of a sign-in by the helper alone.
const oneFactor = "urn:tacit:acr:one-factor"

// assurance says how the user signed in. The amr values are those of RFC 8176,
// which has none for an invitation.
func assurance(s store.Session) (acr string, amr []string) {
	switch s.Method {
	case string(protocol.Opaque), string(protocol.Rounds):
		amr = []string{"pwd"}
	case string(protocol.ByKey):
		amr = []string{"swk"}
	}
	return oneFactor, amr
}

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
