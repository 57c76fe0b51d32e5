package store

import (
	"time"
)

func testGrants(f fixture) {
	soon, past := time.Now().Add(time.Hour), time.Now().Add(-time.Second)
	f.signIn(f.addUser(User{Name: "ada"}), "session", soon)
	f.update(func(tx *Tx) error { return tx.AddClient(f.ctx, Client{ID: "app", Options: "{}"}) })
	public, err := f.Client(f.ctx, "app")
	must(f.t, err)
	equal(f.t, "a public client", public, Client{ID: "app", Options: "{}"})
	add := func(grantExpires, tokenExpires time.Time) (g Grant, text string) {
		f.update(func(tx *Tx) (err error) {
			g, err = tx.AddGrant(f.ctx, Grant{SessionID: "session", ClientID: "app", SID: "sid"}, grantExpires)
			must(f.t, err)
			text, err = tx.AddToken(f.ctx, Token{Grant: g, Kind: Code, Expires: tokenExpires})
			return err
		})
		return g, text
	}
	rows := func(table string) int {
		ids, err := all(f.ctx, f.Reader, scanText, `SELECT '' FROM `+table+` WHERE expires > $1`, 0)
		must(f.t, err)
		return len(ids)
	}

	g, text := add(soon, soon)
	hash, err := one(f.ctx, f.Reader, scanBytes, `SELECT hash FROM oidc_tokens WHERE grant_id = $1`, g.ID)
	must(f.t, err)
	fails(f.t, "what is stored, used as a token", errOf(f.Token(f.ctx, string(hash))), ErrNotFound)
	equal(f.t, "the size of what is stored", len(hash), 32)
	equal(f.t, "first uses", race(f.t, 50, func(int) (first bool, err error) {
		err = f.Update(f.ctx, func(tx *Tx) (err error) { first, err = tx.SpendToken(f.ctx, g, text, soon); return err })
		return first, err
	}), 1)

	add(past, past)
	_, expired := add(soon, past)
	fails(f.t, "an expired token", errOf(f.Token(f.ctx, expired)), ErrNotFound)
	must(f.t, f.Sweep(f.ctx, 0))
	equal(f.t, "grants and tokens after a sweep", []int{rows("oidc_grants"), rows("oidc_tokens")}, []int{2, 1})

	session, err := f.GrantedSession(f.ctx, "app", "sid")
	must(f.t, err)
	f.update(func(tx *Tx) error { return tx.EndSession(f.ctx, session) })
	equal(f.t, "grants and tokens after the session", []int{rows("oidc_grants"), rows("oidc_tokens")}, []int{0, 0})
}
