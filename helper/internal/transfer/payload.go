package transfer

import (
	"encoding/json"
	"errors"
	"time"

	"tacit/vault"
)

const (
	payloadFormat  = "tacit-backup"
	payloadVersion = 1
)

// The content of a backup. It has types of its own, so that the format does not move with the
// keychain's, and so that it has no place for a device key.
type (
	payload struct {
		envelope
		Accounts  []savedAccount  `json:"accounts"`
		Providers []savedProvider `json:"providers"`
	}
	envelope struct {
		Format  string `json:"format"`
		Version int    `json:"version"`
	}
	savedAccount struct {
		IdP        string           `json:"idp"`
		User       string           `json:"user"`
		Password   string           `json:"password"`
		Candidates []savedCandidate `json:"candidates,omitempty"`
		Proof      string           `json:"proof,omitempty"`
		Trusted    []string         `json:"trusted,omitempty"`
		Title      string           `json:"title,omitempty"`
		URL        string           `json:"url,omitempty"`
		Notes      string           `json:"notes,omitempty"`
		Created    time.Time        `json:"created"`
		Modified   time.Time        `json:"modified"`
	}
	savedCandidate struct {
		Password string    `json:"password"`
		Added    time.Time `json:"added"`
	}
	savedProvider struct {
		Origin      string `json:"origin"`
		Fingerprint string `json:"fingerprint,omitempty"`
		CA          string `json:"ca,omitempty"`
	}
)

func newPayload(accounts []vault.Account, providers []vault.Provider) payload {
	p := payload{envelope{payloadFormat, payloadVersion}, []savedAccount{}, []savedProvider{}}
	for _, a := range accounts {
		saved := savedAccount{a.IdP, a.User, a.Password, nil, a.Proof, a.Trusted, a.Title, a.URL, a.Notes, a.Created.UTC(), a.Modified.UTC()}
		for _, c := range a.Candidates {
			saved.Candidates = append(saved.Candidates, savedCandidate{c.Password, c.Added.UTC()})
		}
		p.Accounts = append(p.Accounts, saved)
	}
	for _, provider := range providers {
		p.Providers = append(p.Providers, savedProvider(provider))
	}
	return p
}

func (s savedAccount) account() vault.Account {
	a := vault.Account{
		IdP: s.IdP, User: s.User, Password: s.Password, Proof: s.Proof, Trusted: s.Trusted,
		Title: s.Title, URL: s.URL, Notes: s.Notes, Created: s.Created, Modified: s.Modified,
	}
	for _, c := range s.Candidates {
		a.Candidates = append(a.Candidates, vault.Candidate{Password: c.Password, Added: c.Added})
	}
	return a
}

// parsePayload keeps the decoder's errors to itself, as they can quote a secret.
func parsePayload(plain []byte) (p payload, err error) {
	switch {
	case json.Unmarshal(plain, &p.envelope) != nil || p.Format != payloadFormat || p.Version < 1:
		return p, errors.New("the file is encrypted with age, but is not a Tacit backup")
	case p.Version > payloadVersion:
		return p, errors.New("the backup was made by a newer version of Tacit; update Tacit to restore it")
	case json.Unmarshal(plain, &p) != nil:
		return p, errDamagedBackup
	}
	return p, nil
}
