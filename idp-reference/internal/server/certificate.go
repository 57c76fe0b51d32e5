package server

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"tacit/idp-reference/internal/textfile"
)

const certificateRefresh = time.Minute

// A certificate follows its files, so that a renewal needs no restart.
type certificate struct {
	certFile, keyFile string

	mu      sync.Mutex
	current *tls.Certificate
	read    time.Time
}

func loadCertificate(certFile, keyFile string) (*certificate, error) {
	c := &certificate{certFile: certFile, keyFile: keyFile}
	return c, c.load()
}

func (c *certificate) load() error {
	c.read = time.Now()
	chain, chainErr := textfile.ReadPEM(c.certFile)
	key, keyErr := textfile.ReadPEM(c.keyFile)
	pair, err := tls.X509KeyPair(chain, key)
	if err = cmp.Or(chainErr, keyErr, err); err != nil {
		return fmt.Errorf("--tls-cert and --tls-key must be PEM files of a certificate chain and its key: %w", err)
	}
	c.current = &pair
	return nil
}

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.read) > certificateRefresh {
		if err := c.load(); err != nil {
			slog.Warn("keeping the previous TLS certificate", "error", err)
		}
	}
	return c.current, nil
}
