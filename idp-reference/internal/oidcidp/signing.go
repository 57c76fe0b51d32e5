package oidcidp

import (
	"context"
	"encoding/json"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/crypto"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"tacit/idp-reference/internal/keys"
)

// algorithm is the one that every client must support.
const algorithm = jose.RS256

func (p *Provider) keySet(ctx context.Context) (set jose.JSONWebKeySet, err error) {
	active, others, err := p.idp.Keys.Signing(ctx, keys.OIDC)
	if err != nil {
		return set, err
	}
	for _, key := range append([]keys.SigningKey{active}, others...) {
		set.Keys = append(set.Keys, jose.JSONWebKey{Key: key.Private.Public(), KeyID: key.ID, Algorithm: string(algorithm), Use: oidc.KeyUseSignature})
	}
	return set, nil
}

func (b backend) Keys(ctx context.Context, _ *op.Request[struct{}]) (*op.Response, error) {
	set, err := b.keySet(ctx)
	return op.NewResponse(set), forClient(err)
}

func sign(claims *oidc.IDTokenClaims, key keys.SigningKey) (string, error) {
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: jose.JSONWebKey{Key: key.Private, KeyID: key.ID}},
		(&jose.SignerOptions{}).WithType("JWT"))
	if err != nil {
		return "", err
	}
	return crypto.Sign(claims, signer)
}

// readHint returns the claims of an ID token of ours, expired or not, and nil for anything else.
func (p *Provider) readHint(ctx context.Context, token string) (*oidc.IDTokenClaims, error) {
	set, err := p.keySet(ctx)
	if err != nil {
		return nil, err
	}
	return verify(token, set), nil
}

// verify checks only the signature, as these keys sign nothing but ID tokens.
func verify(token string, set jose.JSONWebKeySet) *oidc.IDTokenClaims {
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{algorithm})
	if err != nil {
		return nil
	}
	var claims oidc.IDTokenClaims
	if payload, err := signed.Verify(set); err != nil || json.Unmarshal(payload, &claims) != nil {
		return nil
	}
	return &claims
}
