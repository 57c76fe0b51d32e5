// Package instance sets up, opens, backs up and restores one IdP: its database,
// the key file that unlocks it, and the choices made at the start.
package instance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"tacit/idp-reference/internal/keys"
	"tacit/idp-reference/internal/seal"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

const (
	originSetting = "origin"
	proofSetting  = "proof"
)

// A Location says where an IdP's data is.
type Location struct {
	Dir      string
	Database string // a PostgreSQL URL; by default a SQLite file in Dir is used
	KeyFile  string // by default in Dir
}

func (l Location) database() string { return cmp.Or(l.Database, filepath.Join(l.Dir, "idp.db")) }

// KeyPath is the path of the key file.
func (l Location) KeyPath() string { return cmp.Or(l.KeyFile, filepath.Join(l.Dir, "secret.key")) }

func (l Location) check() error {
	if l.Database != "" && !store.IsPostgres(l.Database) {
		return errors.New("--database must start with postgres://; leave it out to use SQLite in the data folder")
	}
	if l.Dir == "" && (l.Database == "" || l.KeyFile == "") {
		return errors.New("no data folder was given; pass --data DIR or set TACIT_IDP_DATA")
	}
	return nil
}

// prepare makes the data folder, if one is used.
func (l Location) prepare() error {
	if err := l.check(); err != nil || l.Dir == "" {
		return err
	}
	return os.MkdirAll(l.Dir, 0o700)
}

func (l Location) open(ctx context.Context) (*store.Store, *seal.Key, error) {
	key, err := seal.Load(l.KeyPath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("the key file %s is missing; copy there the one that `tacit-idp init` made, or name it with --key-file", l.KeyPath())
	} else if err != nil {
		return nil, nil, fmt.Errorf("cannot read the key file: %w", err)
	}
	s, err := store.Open(ctx, l.database(), key)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot open the database: %w", err)
	}
	return s, key, nil
}

// An Instance is an IdP that has been set up.
type Instance struct {
	Store  *store.Store
	Keys   *keys.Ring
	Origin string
	Proof  protocol.Proof
	key    *seal.Key
}

var errSetUp = errors.New("an identity provider is already set up there; nothing was changed. Choose another --data folder or an empty database")

// Init sets up a new IdP. It uses the key file if there is one, and else makes it.
func Init(ctx context.Context, l Location, url string, proof protocol.Proof, actor string) error {
	origin, err := protocol.CanonicalOrigin(url)
	if err != nil {
		return fmt.Errorf("--url: %w", err)
	}
	if proof != protocol.Opaque && proof != protocol.Rounds {
		return fmt.Errorf("--proof must be %s or %s, not %q", protocol.Opaque, protocol.Rounds, proof)
	}
	if err := l.prepare(); err != nil {
		return err
	}
	err = seal.Create(l.KeyPath())
	if _, statErr := os.Stat(l.KeyPath()); statErr != nil {
		return fmt.Errorf("cannot make the key file: %w", err)
	}
	madeKey := err == nil
	s, _, err := l.open(ctx)
	if err != nil {
		return err
	}
	defer s.Close()
	err = s.Update(ctx, func(tx *store.Tx) error {
		if err := tx.AddSetting(ctx, originSetting, []byte(origin)); err != nil {
			return err
		}
		if err := tx.AddSetting(ctx, proofSetting, []byte(proof)); err != nil {
			return err
		}
		if err := keys.Create(ctx, tx); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "init", Actor: actor, Detail: origin + ", " + string(proof)})
	})
	if !errors.Is(err, store.ErrExists) {
		return err
	}
	if madeKey { // it unlocks nothing, and would be mistaken for the real one
		return errors.Join(errSetUp, os.Remove(l.KeyPath()))
	}
	return errSetUp
}

const initHint = "run `tacit-idp --data DIR init --url URL` first"

// Open opens an IdP that Init has set up.
func Open(ctx context.Context, l Location) (*Instance, error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	if l.Database == "" {
		if _, err := os.Stat(l.database()); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("there is no identity provider in %s; %s, or pass --database if it uses PostgreSQL", l.Dir, initHint)
		}
	}
	s, key, err := l.open(ctx)
	if err != nil {
		return nil, err
	}
	i := &Instance{Store: s, key: key}
	if err = i.load(ctx); err == nil {
		return i, nil
	}
	s.Close()
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, errors.New("the database holds no identity provider; " + initHint)
	case errors.Is(err, seal.ErrWrongKey):
		return nil, wrongKey(l)
	}
	return nil, err
}

func wrongKey(l Location) error {
	return fmt.Errorf("the key file %s belongs to another identity provider; use the one that `tacit-idp init` made for this one", l.KeyPath())
}

func (i *Instance) load(ctx context.Context) error {
	origin, err := i.Store.Setting(ctx, originSetting)
	if err != nil {
		return err
	}
	proof, err := i.Store.Setting(ctx, proofSetting)
	if err != nil {
		return err
	}
	i.Origin, i.Proof = string(origin), protocol.Proof(proof)
	i.Keys, err = keys.NewRing(ctx, i.Store)
	return err
}

// Close closes the database.
func (i *Instance) Close() error { return i.Store.Close() }
