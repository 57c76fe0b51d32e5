package services

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// AllowBroker lets a broker sign users in. The first time, that registers it as
// a service, with the metadata of its application.
func (a Admin) AllowBroker(ctx context.Context, id string) error {
	return a.decide(ctx, id, "broker-allow", func(tx *store.Tx, b store.Broker) error {
		_, err := tx.Service(ctx, b.EntityID)
		if errors.Is(err, store.ErrNotFound) {
			s := Service{Options: defaultOptions()}
			s.Options.Name = b.Name // which later metadata then cannot change
			s.Options.Broker = true
			if err = json.Unmarshal([]byte(b.Metadata), &s.Service); err == nil {
				err = a.save(ctx, tx, s, "sp-add")
			}
		}
		if err != nil {
			return err
		}
		return tx.SetBrokerStatus(ctx, b.Origin, store.BrokerAllowed)
	})
}

// BlockBroker refuses a broker's sign-ins, and further applications from its origin.
func (a Admin) BlockBroker(ctx context.Context, id string) error {
	return a.decide(ctx, id, "broker-block", func(tx *store.Tx, b store.Broker) error {
		return tx.SetBrokerStatus(ctx, b.Origin, store.BrokerBlocked)
	})
}

// RemoveBroker forgets a broker, which may then apply again. Its service goes too,
// unless the administrator added that by hand.
func (a Admin) RemoveBroker(ctx context.Context, id string) error {
	return a.decide(ctx, id, "broker-remove", func(tx *store.Tx, b store.Broker) error {
		s, err := Get(ctx, tx.Reader, b.EntityID)
		if err == nil && s.Options.Broker {
			err = tx.DeleteService(ctx, b.EntityID)
		}
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		return tx.DeleteBroker(ctx, b.Origin)
	})
}

// decide finds a broker by its origin or its entity id.
func (a Admin) decide(ctx context.Context, id, action string, change func(*store.Tx, store.Broker) error) error {
	if origin, err := protocol.CanonicalOrigin(id); err == nil {
		id = origin
	}
	return a.Store.Update(ctx, func(tx *store.Tx) error {
		b, err := tx.Broker(ctx, id)
		if errors.Is(err, store.ErrNotFound) {
			return fmt.Errorf("no broker at %q has applied; `tacit-idp broker list` shows those that have", id)
		} else if err != nil {
			return err
		}
		if err := change(tx, b); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: action, Actor: a.Actor, Service: b.EntityID})
	})
}
