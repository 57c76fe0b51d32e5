package store

import (
	"context"
	"database/sql"
	"time"
)

// A Session is one browser's sign-in at the IdP. Rows that must not outlive it
// refer to sessions(id) with ON DELETE CASCADE.
type Session struct {
	ID        string // not secret, and kept when the same user signs in again
	TokenHash []byte // of the cookie, which is not stored
	User      User   // as the user is now
	DeviceID  string // the device key used or registered, if any
	Method    string // how the user last signed in
	Passed    Passes // the further factors passed since then
	Address   string
	SignedIn  time.Time // when the user last signed in
	Expires   time.Time
}

// MultiFactor reports whether the user passed a further factor on top of their
// password or its device key. An invitation is neither: it may have come to the
// same mailbox as a code.
func (s Session) MultiFactor() bool { return len(s.Passed) > 0 && s.Method != "invitation" }

// Session finds a live session by id.
func (r Reader) Session(ctx context.Context, id string) (Session, error) {
	return r.liveSession(ctx, `id = $2`, id)
}

// SessionByToken finds a live session by the hash of its cookie.
func (r Reader) SessionByToken(ctx context.Context, tokenHash []byte) (Session, error) {
	return r.liveSession(ctx, `token_hash = $2`, tokenHash)
}

func (r Reader) liveSession(ctx context.Context, condition string, arg any) (Session, error) {
	scan := func(rows *sql.Rows) (s Session, err error) {
		err = rows.Scan(&s.ID, &s.TokenHash, &s.User.ID, &s.User.Generation, &s.DeviceID, &s.Method, &s.Address,
			instant{&s.SignedIn}, instant{&s.Expires}, &s.Passed)
		return s, err
	}
	s, err := one(ctx, r, scan, `SELECT id, token_hash, user_id, generation, device_id, method, address, signed_in, expires, passed
		FROM sessions WHERE expires > $1 AND `+condition, now(), arg)
	if err != nil {
		return Session{}, err
	}
	user, err := r.User(ctx, s.User.ID)
	if err != nil {
		return Session{}, err
	}
	if user.Disabled || user.Generation != s.User.Generation {
		return Session{}, ErrNotFound
	}
	s.User = user
	return s, nil
}

// SaveSession stores a new session, or renews the one with the same id.
func (tx *Tx) SaveSession(ctx context.Context, s Session) error {
	return tx.exec(ctx, `INSERT INTO sessions
		(id, token_hash, user_id, generation, device_id, method, address, signed_in, last_used, expires, passed)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $8, $9, $10)
		ON CONFLICT (id) DO UPDATE SET token_hash = $2, device_id = $5, method = $6, address = $7,
			signed_in = $8, last_used = $8, expires = $9, passed = $10`,
		s.ID, s.TokenHash, s.User.ID, s.User.Generation, s.DeviceID, s.Method, s.Address, millis(s.SignedIn), millis(s.Expires), s.Passed.stored())
}

// SavePasses stores the Passed and TokenHash of a session, or fails with ErrNotFound if it has ended.
func (tx *Tx) SavePasses(ctx context.Context, s Session) error {
	return tx.execFound(ctx, `UPDATE sessions SET passed = $2, token_hash = $3 WHERE id = $1`, s.ID, s.Passed.stored(), s.TokenHash)
}

// UseSession notes a use of a session and keeps it from ending before this
// transaction does. It fails with ErrNotFound if it has ended already.
func (tx *Tx) UseSession(ctx context.Context, id string) error {
	return tx.execFound(ctx, `UPDATE sessions SET last_used = $2 WHERE id = $1`, id, now())
}

// EndSession ends a session. One that has ended already is no error.
func (tx *Tx) EndSession(ctx context.Context, id string) error {
	return tx.endSessions(ctx, `id = $1`, id)
}

// endSessions is the one place where sessions end before their time.
func (tx *Tx) endSessions(ctx context.Context, condition string, args ...any) error {
	return tx.exec(ctx, `DELETE FROM sessions WHERE `+condition, args...)
}
