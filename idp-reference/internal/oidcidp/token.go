package oidcidp

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"tacit/idp-reference/internal/keys"
	"tacit/idp-reference/internal/store"
)

// tokenLifetime is that of access and ID tokens, unless the session ends sooner.
const tokenLifetime = time.Hour

// held is a code or a token whose session is live.
type held struct {
	store.Token
	text    string
	session store.Session
	terms   terms
}

// find returns store.ErrNotFound unless text is a token of that kind.
func (b backend) find(ctx context.Context, kind store.TokenKind, text string) (h held, err error) {
	if h.Token, err = b.idp.Store.Token(ctx, text); err != nil {
		return h, err
	}
	if h.Kind != kind {
		return h, store.ErrNotFound
	}
	if h.session, err = b.idp.Store.Session(ctx, h.Grant.SessionID); err != nil {
		return h, err
	}
	h.text = text
	return h, json.Unmarshal([]byte(h.Grant.Terms), &h.terms)
}

func (b backend) CodeExchange(ctx context.Context, r *op.ClientRequest[oidc.AccessTokenRequest]) (*op.Response, error) {
	return b.redeem(ctx, r.Client.(client), store.Code, r.Data.Code, func(h held) ([]string, error) {
		if r.Data.RedirectURI != h.terms.RedirectURI {
			return nil, oidc.ErrInvalidGrant().WithDescription("redirect_uri differs from that of the authorization request")
		}
		var challenge *oidc.CodeChallenge
		if h.terms.Challenge != "" {
			challenge = &oidc.CodeChallenge{Challenge: h.terms.Challenge, Method: oidc.CodeChallengeMethodS256}
		}
		if err := op.AuthorizeCodeChallenge(r.Data.CodeVerifier, challenge); err != nil {
			return nil, oidc.ErrInvalidGrant().WithDescription("%s", describe(err)) // RFC 7636, section 4.6
		}
		return strings.Fields(h.Scope), nil
	})
}

func (b backend) RefreshToken(ctx context.Context, r *op.ClientRequest[oidc.RefreshTokenRequest]) (*op.Response, error) {
	return b.redeem(ctx, r.Client.(client), store.RefreshToken, r.Data.RefreshToken, func(h held) ([]string, error) {
		granted := strings.Fields(h.Scope)
		if r.Form.Get("scope") == "" {
			return granted, nil
		}
		// Clients repeat the scopes they first asked for, so those not granted are left out again, not refused.
		if scopes := within(r.Data.Scopes, granted); len(scopes) > 0 {
			return scopes, nil
		}
		return nil, oidc.ErrInvalidScope().WithDescription("none of these scopes was granted")
	})
}

// redeem trades a code or a refresh token for new tokens, with the scopes that
// check returns. A request that fails the check spends nothing, so whoever has
// only glimpsed a code cannot spoil the sign-in.
func (b backend) redeem(ctx context.Context, c client, kind store.TokenKind, text string, check func(held) ([]string, error)) (*op.Response, error) {
	event := store.Event{Action: "token", Method: string(kind), Service: c.ServiceID(), Address: address(ctx)}
	var scopes []string
	var response *oidc.AccessTokenResponse
	h, err := b.find(ctx, kind, text)
	if err == nil && h.Grant.ClientID != c.ID {
		err = store.ErrNotFound
	}
	if err == nil {
		event.User, event.UserID = h.session.User.Name, h.session.User.ID
		scopes, err = check(h)
	}
	if err == nil {
		response, err = b.issue(ctx, h, within(scopes, c.scopes()), event)
	}
	if errors.Is(err, store.ErrUsedUp) { // not invalid_grant, on which a client would throw away a token that is still good
		b.core.Audit.Count(store.Event{Action: event.Action, Method: event.Method, Outcome: "throttled"})
		return nil, op.NewStatusError(oidc.ErrSlowDown().WithDescription("too many refreshes for this user; try again in 10 minutes"), http.StatusTooManyRequests)
	}
	if errors.Is(err, store.ErrNotFound) {
		err = oidc.ErrInvalidGrant().WithDescription("the code or token is unknown, has expired, or its session has ended; sign in again")
	}
	if refusal, ok := errors.AsType[*oidc.Error](err); ok {
		event.Outcome, event.Detail = "refused", refusal.Description
		b.core.Audit.Note(event)
	}
	return op.NewResponse(response), forClient(err)
}

// issue spends h. If it was spent before, one of its two users has stolen it,
// and all of the grant's tokens end (RFC 9700, sections 4.2.4 and 4.14.2).
func (b backend) issue(ctx context.Context, h held, scopes []string, event store.Event) (*oidc.AccessTokenResponse, error) {
	key, _, err := b.idp.Keys.Signing(ctx, keys.OIDC)
	if err != nil {
		return nil, err
	}
	lifetime := min(tokenLifetime, time.Until(h.session.Expires))
	if lifetime < time.Second { // clients take an expires_in of zero to mean never
		return nil, store.ErrNotFound
	}
	expires := time.Now().Add(lifetime)
	response := &oidc.AccessTokenResponse{TokenType: oidc.BearerToken, ExpiresIn: uint64(lifetime.Seconds()), Scope: scopes}
	var first bool
	err = b.core.Audit.Update(ctx, func(tx *store.Tx) (_ store.Event, err error) {
		if first, err = tx.SpendToken(ctx, h.Grant, h.text, h.session.Expires); err != nil {
			return event, err
		}
		if !first {
			event.Outcome, event.Detail = "reused", "all tokens of this sign-in were revoked"
			return event, tx.EndGrant(ctx, h.Grant.ID)
		}
		if h.Kind == store.RefreshToken {
			if err := tx.Spend(ctx, store.Unattended(event.Method, event.UserID, event.Service)); err != nil {
				return event, err
			}
		}
		response.AccessToken, err = tx.AddToken(ctx, store.Token{Grant: h.Grant, Kind: store.AccessToken, Scope: strings.Join(scopes, " "), Expires: expires})
		if err != nil {
			return event, err
		}
		response.RefreshToken, err = tx.AddToken(ctx, store.Token{Grant: h.Grant, Kind: store.RefreshToken, Scope: h.Scope, Expires: h.session.Expires})
		return event, err
	})
	if err != nil {
		return nil, err
	}
	if !first {
		return nil, oidc.ErrInvalidGrant().WithDescription("the code or token was used before, so all tokens of this sign-in were revoked; sign in again")
	}
	if slices.Contains(scopes, oidc.ScopeOpenID) {
		response.IDToken, err = b.idToken(h, response, expires, key)
	}
	return response, err
}

func (b backend) idToken(h held, beside *oidc.AccessTokenResponse, expires time.Time, key keys.SigningKey) (_ string, err error) {
	nonce := h.terms.Nonce
	if h.Kind == store.RefreshToken { // OpenID Connect Core, section 12.2
		nonce = ""
	}
	info := b.userInfo(h.Grant.ClientID, h.session.User, beside.Scope)
	claims := oidc.NewIDTokenClaims(b.idp.Origin, info.Subject, nil, expires, h.terms.AuthTime, nonce, h.terms.ACR, h.terms.AMR, h.Grant.ClientID, 0)
	claims.SetUserInfo(info)
	claims.SessionID = h.Grant.SID
	if claims.AccessTokenHash, err = oidc.ClaimHash(beside.AccessToken, algorithm); err != nil {
		return "", err
	}
	return sign(claims, key)
}
