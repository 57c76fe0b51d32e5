package vault

import (
	"slices"
	"time"
)

// An Account is one login. Imported logins may share IdP and User, or lack either.
type Account struct {
	ID                  string // random; Put sets it when it is empty
	IdP, User, Password string // IdP is an origin
	Candidates          []Candidate
	Proof               string // pinned; empty until a first sign-in
	Key                 *DeviceKey
	PriorKey            *DeviceKey // the one that Key replaces, until Key is known to work
	Trusted             []string   // ids of the services approved without asking
	Title, URL, Notes   string
	Created, Modified   time.Time
}

// A Candidate is the new password of a change that is not yet known to have taken effect.
type Candidate struct {
	Password string
	Key      *DeviceKey // the key issued with it, if any
	Added    time.Time
}

// A DeviceKey signs its account in from this device until it expires.
type DeviceKey struct {
	ID      string
	Seed    []byte
	Expires time.Time
}

// A Provider is what is remembered of an identity provider.
type Provider struct {
	Origin      string
	Fingerprint string // of its pinned key
	CA          string // an extra root certificate, in PEM
}

// An Event is one line of the sign-in history.
type Event struct {
	Time                                                      time.Time
	IdP, Service, ServiceName, User, Purpose, Method, Outcome string
}

// numberedEvent keeps the history in order whatever the clock does.
type numberedEvent struct {
	number int64
	Event
}

func (a *Account) clone() Account {
	c := *a
	c.Key, c.PriorKey = a.Key.clone(), a.PriorKey.clone()
	c.Trusted = slices.Clone(a.Trusted)
	c.Candidates = slices.Clone(a.Candidates)
	for i := range c.Candidates {
		c.Candidates[i].Key = c.Candidates[i].Key.clone()
	}
	return c
}

func (k *DeviceKey) clone() *DeviceKey {
	if k == nil {
		return nil
	}
	return &DeviceKey{ID: k.ID, Seed: slices.Clone(k.Seed), Expires: k.Expires}
}

// wipe clears what can be cleared: Go's strings cannot be.
func (a *Account) wipe() {
	a.Key.wipe()
	a.PriorKey.wipe()
	for _, c := range a.Candidates {
		c.Key.wipe()
	}
}

func (k *DeviceKey) wipe() {
	if k != nil {
		clear(k.Seed)
	}
}
