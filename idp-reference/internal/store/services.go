package store

import (
	"context"
	"crypto/rand"
	"database/sql"
)

// A Service is a registered SAML service provider.
type Service struct {
	EntityID string
	Revision string // changes with every save, so that parsed metadata can be cached
	Metadata string // JSON
	Options  string // JSON
}

const selectServices = `SELECT entity_id, revision, metadata, options FROM services `

func scanService(rows *sql.Rows) (s Service, err error) {
	err = rows.Scan(&s.EntityID, &s.Revision, &s.Metadata, &s.Options)
	return s, err
}

// Service finds a service.
func (r Reader) Service(ctx context.Context, entityID string) (Service, error) {
	return one(ctx, r, scanService, selectServices+`WHERE entity_id = $1`, entityID)
}

// ServiceRevision returns only the Revision of a service.
func (r Reader) ServiceRevision(ctx context.Context, entityID string) (string, error) {
	return one(ctx, r, scanText, `SELECT revision FROM services WHERE entity_id = $1`, entityID)
}

// EachService visits all services in order of entity id.
func (r Reader) EachService(ctx context.Context, visit func(Service) error) error {
	return each(ctx, r, scanService, visit, selectServices+`ORDER BY entity_id`)
}

// SaveService adds a service or replaces it.
func (tx *Tx) SaveService(ctx context.Context, s Service) error {
	return tx.exec(ctx, `INSERT INTO services (entity_id, revision, metadata, options) VALUES ($1, $2, $3, $4)
		ON CONFLICT (entity_id) DO UPDATE SET revision = $2, metadata = $3, options = $4`,
		s.EntityID, rand.Text(), s.Metadata, s.Options)
}

// DeleteService deletes a service, or fails with ErrNotFound.
func (tx *Tx) DeleteService(ctx context.Context, entityID string) error {
	return tx.execFound(ctx, `DELETE FROM services WHERE entity_id = $1`, entityID)
}
