package store

import (
	"context"
	"database/sql"
)

// A Site is an origin whose scripts may make SSOFI calls. Its JSON form is what
// `tacit-idp ssofi list --json` prints.
type Site struct {
	Origin string `json:"origin"`
	Name   string `json:"name"`
	UserID string `json:"user_id"` // the kind of identifier that it gets
}

// ServiceID names the site to helpers and in the audit log, apart from SAML entity ids.
func (s Site) ServiceID() string { return "ssofi:" + s.Origin }

const selectSites = `SELECT origin, name, user_id FROM ssofi_origins `

func scanSite(rows *sql.Rows) (s Site, err error) {
	err = rows.Scan(&s.Origin, &s.Name, &s.UserID)
	return s, err
}

// Site finds a site by its canonical origin.
func (r Reader) Site(ctx context.Context, origin string) (Site, error) {
	return one(ctx, r, scanSite, selectSites+`WHERE origin = $1`, origin)
}

// Sites returns all sites in order of origin.
func (r Reader) Sites(ctx context.Context) ([]Site, error) {
	return all(ctx, r, scanSite, selectSites+`ORDER BY origin`)
}

// SaveSite adds a site or replaces it.
func (tx *Tx) SaveSite(ctx context.Context, s Site) error {
	return tx.exec(ctx, `INSERT INTO ssofi_origins (origin, name, user_id) VALUES ($1, $2, $3)
		ON CONFLICT (origin) DO UPDATE SET name = $2, user_id = $3`, s.Origin, s.Name, s.UserID)
}

// DeleteSite deletes a site, or fails with ErrNotFound.
func (tx *Tx) DeleteSite(ctx context.Context, origin string) error {
	return tx.execFound(ctx, `DELETE FROM ssofi_origins WHERE origin = $1`, origin)
}
