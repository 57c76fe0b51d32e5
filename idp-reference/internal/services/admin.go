package services

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/store"
)

// An Admin changes the register in the name of Actor.
type Admin struct {
	Store *store.Store
	Actor string
}

// Saved is a service that Add has stored.
type Saved struct {
	Service
	Updated bool // it was registered before
}

// Add registers services, all or none. One that is known gets the new metadata
// and keeps its options. Either way, choose may then change the options.
// It leaves out, as problems, the known services that the source may not replace.
func (a Admin) Add(ctx context.Context, from Source, metadata []spmeta.Service, choose func(*Options)) (saved []Saved, left []spmeta.Problem, err error) {
	err = a.Store.Update(ctx, func(tx *store.Tx) error {
		saved, left = nil, nil
		for _, m := range metadata {
			s, err := Get(ctx, tx.Reader, m.EntityID)
			known, action := err == nil, "sp-update"
			if errors.Is(err, store.ErrNotFound) {
				s.Options, action = defaultOptions(), "sp-add"
			} else if err != nil {
				return err
			}
			if known && !from.mayReplace(s) {
				reason := "it is registered already, and not from this address; to replace it, name it with --entity-id"
				left = append(left, spmeta.Problem{EntityID: m.EntityID, Reason: reason})
				continue
			}
			s.Service, s.Options.Source = m, from.url()
			choose(&s.Options)
			if err := a.save(ctx, tx, s, action); err != nil {
				return err
			}
			saved = append(saved, Saved{s, known})
		}
		return nil
	})
	return saved, left, err
}

// Edit changes the options of a service.
func (a Admin) Edit(ctx context.Context, entityID string, choose func(*Options)) error {
	return unknown(entityID, a.Store.Update(ctx, func(tx *store.Tx) error {
		s, err := Get(ctx, tx.Reader, entityID)
		if err != nil {
			return err
		}
		choose(&s.Options)
		return a.save(ctx, tx, s, "sp-update")
	}))
}

// Remove takes a service off the register.
func (a Admin) Remove(ctx context.Context, entityID string) error {
	return unknown(entityID, a.Store.Update(ctx, func(tx *store.Tx) error {
		if err := tx.DeleteService(ctx, entityID); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Action: "sp-remove", Actor: a.Actor, Service: entityID})
	}))
}

func unknown(entityID string, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("there is no service %q; `tacit-idp sp list` shows their entity ids", entityID)
	}
	return err
}

func (a Admin) save(ctx context.Context, tx *store.Tx, s Service, action string) error {
	if err := s.Options.check(); err != nil {
		return err
	}
	metadata, err := json.Marshal(s.Service)
	if err != nil {
		return err
	}
	options, err := json.Marshal(s.Options)
	if err != nil {
		return err
	}
	if err := tx.SaveService(ctx, store.Service{EntityID: s.EntityID, Metadata: string(metadata), Options: string(options)}); err != nil {
		return err
	}
	detail := fmt.Sprintf("acs=%s name-id=%s attributes=%v encrypted=%t", s.ACS[0].URL, s.NameID(), s.Options.Attributes, s.Encrypts())
	return tx.Audit(ctx, store.Event{Action: action, Actor: a.Actor, Service: s.EntityID, Detail: detail})
}
