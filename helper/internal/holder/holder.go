// Package holder keeps project credentials where tools look for them: a proxy
// file, or ssh-agent. It runs in the daemon's clients, whose environment says
// where those are, and a private key goes from here to nowhere else.
package holder

import (
	"crypto"
	"errors"
	"fmt"
	"strings"
	"time"

	"tacit/helper/internal/plain"
)

// The kinds of credential.
const (
	X509 = "x509"
	SSH  = "ssh"
)

var errNotOurs = errors.New("the identity provider's certificate is not for the key that was sent; tell its operator")

// A Credential describes one that is held. Path is empty for SSH.
type Credential struct {
	IdP, User, Project string
	Kind               string
	Serial             string
	Expires            time.Time
	Path               string
}

// label is how a credential is known again: the comment in ssh-agent, and the first line of a proxy file.
func (c Credential) label() string {
	return plain.Line(strings.Join([]string{"tacit", c.Project, c.IdP, c.User}, " "))
}

func parseLabel(label string) (Credential, bool) {
	fields := strings.SplitN(plain.Line(label), " ", 4)
	if len(fields) != 4 || fields[0] != "tacit" {
		return Credential{}, false
	}
	return Credential{Project: fields[1], IdP: fields[2], User: fields[3]}, true
}

// A Place holds credentials of one kind.
type Place interface {
	// NewKey first checks that the place can be used, so that nothing is issued in vain.
	NewKey() (crypto.Signer, error)
	// Put stores a certificate with its key, in place of the one before, and completes c.
	Put(c Credential, key crypto.Signer, certificate string, lifetime time.Duration) (Credential, error)
	// List gives what Put has stored, expired or not.
	List() ([]Credential, error)
	// Remove removes what List gave, if it is still there.
	Remove(c Credential) error
}

// For gives the place that the environment names for a kind.
func For(kind string) (Place, error) {
	switch kind {
	case X509:
		return findProxyFile()
	case SSH:
		return findAgent(), nil
	}
	return nil, fmt.Errorf("this version of Tacit knows no credentials of the kind %q; update it", kind)
}
