package store

import (
	"context"
	"database/sql"
	"time"
)

// A BrokerStatus is what the administrator has decided about a broker.
type BrokerStatus string

// The statuses of a broker.
const (
	BrokerWaiting BrokerStatus = "waiting"
	BrokerAllowed BrokerStatus = "allowed"
	BrokerBlocked BrokerStatus = "blocked"
)

// A Broker is another IdP that has proved control of its origin. Its JSON form
// is what `tacit-idp broker list --json` prints.
type Broker struct {
	Origin   string       `json:"origin"`
	EntityID string       `json:"entity_id"`
	Name     string       `json:"name"`
	Contact  string       `json:"contact"`
	Metadata string       `json:"-"` // JSON, as it was when the broker applied
	Status   BrokerStatus `json:"status"`
	Applied  time.Time    `json:"applied"`
}

const brokerColumns = `origin, entity_id, name, contact, metadata, status, applied`

func scanBroker(rows *sql.Rows) (b Broker, err error) {
	err = rows.Scan(&b.Origin, &b.EntityID, &b.Name, &b.Contact, &b.Metadata, &b.Status, instant{&b.Applied})
	return b, err
}

// Broker finds a broker by its origin or its entity id.
func (r Reader) Broker(ctx context.Context, id string) (Broker, error) {
	return one(ctx, r, scanBroker, `SELECT `+brokerColumns+` FROM brokers WHERE origin = $1 OR entity_id = $1`, id)
}

// Brokers returns all brokers in order of origin.
func (r Reader) Brokers(ctx context.Context) ([]Broker, error) {
	return all(ctx, r, scanBroker, `SELECT `+brokerColumns+` FROM brokers ORDER BY origin`)
}

// Blocked reports whether a service is a broker that the administrator has blocked.
func (r Reader) Blocked(ctx context.Context, entityID string) (bool, error) {
	return exists(one(ctx, r, scanText, `SELECT origin FROM brokers WHERE entity_id = $1 AND status = $2`, entityID, string(BrokerBlocked)))
}

// AddBroker stores a waiting broker. It fails with ErrExists if its origin has
// applied before, and with ErrUsedUp if maxWaiting others are waiting.
func (tx *Tx) AddBroker(ctx context.Context, b Broker, maxWaiting int) error {
	waiting, err := all(ctx, tx.Reader, scanText, `SELECT origin FROM brokers WHERE status = $1 ORDER BY origin`, string(BrokerWaiting))
	if err != nil {
		return err
	}
	if len(waiting) >= maxWaiting {
		return ErrUsedUp
	}
	return tx.exec(ctx, `INSERT INTO brokers (`+brokerColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
		b.Origin, b.EntityID, b.Name, b.Contact, b.Metadata, string(BrokerWaiting), now())
}

// SetBrokerStatus records a decision, or fails with ErrNotFound.
func (tx *Tx) SetBrokerStatus(ctx context.Context, origin string, status BrokerStatus) error {
	return tx.execFound(ctx, `UPDATE brokers SET status = $2 WHERE origin = $1`, origin, string(status))
}

// DeleteBroker forgets a broker, or fails with ErrNotFound.
func (tx *Tx) DeleteBroker(ctx context.Context, origin string) error {
	return tx.execFound(ctx, `DELETE FROM brokers WHERE origin = $1`, origin)
}
