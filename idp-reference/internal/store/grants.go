package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"time"
)

// A Grant is one sign-in at an OpenID Connect client. Its code and all tokens
// that descend from the code end with it, and it ends with its session.
type Grant struct {
	ID        string
	SessionID string
	ClientID  string
	SID       string // the client's name for the session
	Terms     string // JSON
}

// A TokenKind says what a token is good for.
type TokenKind string

// The kinds of token.
const (
	Code         TokenKind = "code"
	AccessToken  TokenKind = "access"
	RefreshToken TokenKind = "refresh"
)

// A Token is what is known of a code or a token. Its text is stored only as a hash.
type Token struct {
	Grant   Grant
	Kind    TokenKind
	Scope   string
	Expires time.Time
}

func tokenHash(text string) []byte {
	sum := sha256.Sum256([]byte(text))
	return sum[:]
}

// Token finds a token that has not expired, used or not. Its session may have.
func (r Reader) Token(ctx context.Context, text string) (Token, error) {
	scan := func(rows *sql.Rows) (t Token, err error) {
		g := &t.Grant
		err = rows.Scan(&g.ID, &g.SessionID, &g.ClientID, &g.SID, &g.Terms, &t.Kind, &t.Scope, instant{&t.Expires})
		return t, err
	}
	return one(ctx, r, scan, `SELECT g.id, g.session_id, g.client_id, g.sid, g.terms, t.kind, t.scope, t.expires
		FROM oidc_tokens t JOIN oidc_grants g ON g.id = t.grant_id WHERE t.hash = $1 AND t.expires > $2`, tokenHash(text), now())
}

// GrantedSession returns the id of the session that a client knows as sid.
func (r Reader) GrantedSession(ctx context.Context, clientID, sid string) (string, error) {
	return one(ctx, r, scanText, `SELECT session_id FROM oidc_grants WHERE client_id = $1 AND sid = $2 LIMIT 1`, clientID, sid)
}

// AddGrant stores a new grant and returns it with its id.
func (tx *Tx) AddGrant(ctx context.Context, g Grant, expires time.Time) (Grant, error) {
	g.ID = rand.Text()
	return g, tx.exec(ctx, `INSERT INTO oidc_grants (id, session_id, client_id, sid, terms, expires) VALUES ($1, $2, $3, $4, $5, $6)`,
		g.ID, g.SessionID, g.ClientID, g.SID, g.Terms, millis(expires))
}

// AddToken stores a new token and returns its text.
func (tx *Tx) AddToken(ctx context.Context, t Token) (string, error) {
	text := rand.Text() + rand.Text()
	return text, tx.exec(ctx, `INSERT INTO oidc_tokens (hash, grant_id, kind, scope, used, expires) VALUES ($1, $2, $3, $4, FALSE, $5)`,
		tokenHash(text), t.Grant.ID, string(t.Kind), t.Scope, millis(t.Expires))
}

// SpendToken marks a token of g as used, and reports whether this was its first
// use. Both are then kept until expires, so that a second use is recognised. It
// fails with ErrNotFound if the grant has ended.
func (tx *Tx) SpendToken(ctx context.Context, g Grant, text string, expires time.Time) (first bool, err error) {
	// The grant is locked before the token, in the order that deleting it takes.
	if err := tx.execFound(ctx, `UPDATE oidc_grants SET expires = $2 WHERE id = $1`, g.ID, millis(expires)); err != nil {
		return false, err
	}
	n, err := tx.count(ctx, `UPDATE oidc_tokens SET used = TRUE, expires = $2 WHERE hash = $1 AND NOT used`, tokenHash(text), millis(expires))
	return n == 1, err
}

// EndGrant deletes a grant and its tokens. One that has ended already is no error.
func (tx *Tx) EndGrant(ctx context.Context, id string) error {
	return tx.exec(ctx, `DELETE FROM oidc_grants WHERE id = $1`, id)
}
