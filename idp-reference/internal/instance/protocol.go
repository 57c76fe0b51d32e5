package instance

import (
	"context"
	"errors"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// maxStateRows bounds each of the logins, channels and throttles that replicas share.
const maxStateRows = 50_000

// Protocol returns the helper's counterpart for this IdP. Of config, only the
// tunable fields need be set.
func (i *Instance) Protocol(config protocol.Config) (*protocol.Server, error) {
	config.Origin, config.Proof = i.Origin, i.Proof
	config.Keys, config.Accounts = i.Keys.Protocol, accounts{i.Store}
	if i.Store.Shared() {
		config.State = i.Store.State(maxStateRows)
	}
	return protocol.NewServer(config)
}

// accounts implements protocol.Accounts.
type accounts struct{ store *store.Store }

func account(u store.User, err error) (protocol.Account, error) {
	if errors.Is(err, store.ErrNotFound) {
		err = protocol.ErrNotFound
	}
	return protocol.Account{ID: u.ID, Name: u.Name, Generation: u.Generation, Record: u.Record, Disabled: u.Disabled}, err
}

func (a accounts) Account(ctx context.Context, name string) (protocol.Account, error) {
	return account(a.store.UserByName(ctx, name))
}

func (a accounts) DeviceKey(ctx context.Context, id string) (protocol.DeviceKey, protocol.Account, error) {
	var user store.User
	d, err := a.store.Device(ctx, id)
	if err == nil {
		user, err = a.store.User(ctx, d.UserID)
	}
	owner, err := account(user, err)
	return protocol.DeviceKey{ID: d.ID, Label: d.Label, PublicKey: d.PublicKey, Generation: d.Generation, Expires: d.Expires}, owner, err
}

func (a accounts) RevokeKey(ctx context.Context, id string) error {
	key, owner, err := a.DeviceKey(ctx, id)
	if err != nil {
		return err
	}
	err = a.store.Update(ctx, func(tx *store.Tx) error {
		if err := tx.RevokeDevice(ctx, owner.ID, id); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "device-revoke", User: owner.Name, UserID: owner.ID, Method: "key", Detail: key.Label})
	})
	if errors.Is(err, store.ErrNotFound) {
		return protocol.ErrNotFound
	}
	return err
}
