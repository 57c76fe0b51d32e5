package services

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"tacit/idp-reference/internal/store"
)

// AddClient registers a client. Unless it is public it gets a secret, which cannot be read again.
func (a Admin) AddClient(ctx context.Context, id string, options ClientOptions, public bool) (secret string, err error) {
	c := Client{ID: id, ClientOptions: options}
	if !public {
		secret = c.newSecret()
	}
	err = a.Store.Update(ctx, func(tx *store.Tx) error { return a.saveClient(ctx, tx, c, tx.AddClient, "client-add") })
	if errors.Is(err, store.ErrExists) {
		return "", fmt.Errorf("there is already a client %q; choose another id, or change it with `tacit-idp client edit`", id)
	}
	return secret, err
}

// EditClient changes the options of a client.
func (a Admin) EditClient(ctx context.Context, id string, choose func(*ClientOptions)) error {
	return a.changeClient(ctx, id, "client-update", func(c *Client) error {
		choose(&c.ClientOptions)
		return nil
	})
}

// RenewClientSecret replaces the secret of a client. Its users stay signed in.
func (a Admin) RenewClientSecret(ctx context.Context, id string) (secret string, err error) {
	err = a.changeClient(ctx, id, "client-new-secret", func(c *Client) error {
		if c.Public() {
			return fmt.Errorf("%q is a public client, which has no secret; to change that, remove it and add it again", id)
		}
		secret = c.newSecret()
		return nil
	})
	return secret, err
}

// RemoveClient takes a client off the register, and ends its tokens.
func (a Admin) RemoveClient(ctx context.Context, id string) error {
	return unknownClient(id, a.Store.Update(ctx, func(tx *store.Tx) error {
		if err := tx.DeleteClient(ctx, id); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "client-remove", Actor: a.Actor, Service: Client{ID: id}.ServiceID()})
	}))
}

func (a Admin) changeClient(ctx context.Context, id, action string, change func(*Client) error) error {
	return unknownClient(id, a.Store.Update(ctx, func(tx *store.Tx) error {
		c, err := GetClient(ctx, tx.Reader, id)
		if err != nil {
			return err
		}
		if err := change(&c); err != nil {
			return err
		}
		return a.saveClient(ctx, tx, c, tx.SaveClient, action)
	}))
}

func (a Admin) saveClient(ctx context.Context, tx *store.Tx, c Client, save func(context.Context, store.Client) error, action string) error {
	if err := c.check(); err != nil {
		return err
	}
	options, err := json.Marshal(c.ClientOptions)
	if err != nil {
		return err
	}
	if err := save(ctx, store.Client{ID: c.ID, SecretHash: c.secretHash, Options: string(options)}); err != nil {
		return err
	}
	detail := fmt.Sprintf("redirect-uris=%v scopes=%v public=%t", c.RedirectURIs, c.Scopes, c.Public())
	return tx.Audit(ctx, store.Event{Action: action, Actor: a.Actor, Service: c.ServiceID(), Detail: detail})
}

func unknownClient(id string, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("there is no client %q; `tacit-idp client list` shows their ids", id)
	}
	return err
}
