package accounts

import (
	"context"
	"crypto/x509"
	"errors"
	"runtime"
	"sync"
	"time"

	"tacit/helper/internal/keychain"
	"tacit/protocol"
	"tacit/vault"
)

const revokeTimeout = 5 * time.Second

// Clients keeps connections to IdPs alive between sign-ins. It is ready for use when zero.
type Clients struct {
	mu   sync.Mutex
	byCA map[string]*protocol.Client
}

// For gives a client that trusts the system's roots and the provider's own.
func (c *Clients) For(provider vault.Provider) *protocol.Client {
	c.mu.Lock()
	defer c.mu.Unlock()
	if client := c.byCA[provider.CA]; client != nil {
		return client
	}
	var roots *x509.CertPool
	if provider.CA != "" {
		var err error
		if roots, err = x509.SystemCertPool(); err != nil {
			roots = x509.NewCertPool()
		}
		roots.AppendCertsFromPEM([]byte(provider.CA))
	}
	client := protocol.NewClient(protocol.Transport(roots))
	client.Device = deviceLabel()
	if c.byCA == nil {
		c.byCA = map[string]*protocol.Client{}
	}
	c.byCA[provider.CA] = client
	return client
}

// deviceLabel leaves out the host name, by which IdPs could link a user's accounts.
func deviceLabel() string {
	switch runtime.GOOS {
	case "linux":
		return "Tacit on Linux"
	case "darwin":
		return "Tacit on macOS"
	case "windows":
		return "Tacit on Windows"
	}
	return "Tacit"
}

// Credentials pairs one of an account's Secrets with its pins.
func Credentials(provider vault.Provider, a vault.Account, secret vault.Candidate) protocol.Credentials {
	c := protocol.Credentials{User: a.User, Password: secret.Password, Fingerprint: provider.Fingerprint, Proof: protocol.Proof(a.Proof)}
	if secret.Key != nil {
		c.Key = new(protocol.Key(*secret.Key))
	}
	return c
}

// revoke reports whether the IdP now holds none of the account's keys.
func (c *Clients) revoke(ctx context.Context, open *keychain.Open, a vault.Account) (told bool) {
	ctx, cancel := context.WithTimeout(ctx, revokeTimeout)
	defer cancel()
	provider, _ := open.Provider(a.IdP)
	for _, secret := range append(Secrets(a), vault.Candidate{Key: a.PriorKey}) {
		if secret.Key == nil {
			continue
		}
		if err := c.For(provider).RevokeKey(ctx, a.IdP, Credentials(provider, a, secret)); err != nil && !errors.Is(err, protocol.ErrKeyRefused) {
			return false
		}
	}
	return true
}
