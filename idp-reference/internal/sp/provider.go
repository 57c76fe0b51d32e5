package sp

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/crewjam/saml"
	"github.com/crewjam/saml/samlsp"
)

const (
	maxMetadata    = 4 << 20
	metadataMaxAge = time.Hour
	fetchTimeout   = 10 * time.Second
	// fetchGap keeps forged messages from making the service flood an identity provider.
	fetchGap = time.Second
)

// A provider is an identity provider and what was last fetched of its metadata.
type provider struct {
	// ID names it in links, and Host to people.
	ID, Host string

	address *url.URL
	base    saml.ServiceProvider
	client  *http.Client
	log     *slog.Logger

	known atomic.Pointer[fetched]
	// fetching is held for the length of a fetch.
	fetching sync.Mutex
}

type fetched struct {
	// sp is of the last fetch that worked, and nil if none has.
	sp             *saml.ServiceProvider
	err            error
	started, stale time.Time
}

func newProvider(address *url.URL, base saml.ServiceProvider, client *http.Client, log *slog.Logger) *provider {
	base.ReplayCache = samlsp.NewMemoryReplayCache(maxRows)
	p := &provider{
		ID: fmt.Sprintf("%.6x", sha256.Sum256([]byte(address.String()))), Host: address.Host,
		address: address, base: base, client: client, log: log,
	}
	p.known.Store(&fetched{})
	return p
}

func (s *Server) provider(id string) *provider {
	for _, p := range s.providers {
		if p.ID == id {
			return p
		}
	}
	return nil
}

// current returns this service's SAML settings for talking to p.
func (p *provider) current() (*saml.ServiceProvider, error) {
	f := p.known.Load()
	if now := time.Now(); f.sp == nil || now.After(f.stale) {
		f = p.refresh(now)
	}
	if f.sp == nil {
		return nil, f.err
	}
	return f.sp, nil
}

func badSignature(err error) bool { return errors.Is(err, saml.ErrInvalidSignature) }

// anyFailure is for redirects, whose bad signatures the library does not mark.
func anyFailure(err error) bool { return err != nil }

// verify runs check, and after a failure that retry picks runs it again on
// fresh metadata: the identity provider may have changed its key.
func (p *provider) verify(retry func(error) bool, check func(*saml.ServiceProvider) error) error {
	arrived := time.Now()
	sp, err := p.current()
	if err != nil {
		return err
	}
	if err = check(sp); retry(err) {
		return check(p.refresh(arrived).sp)
	}
	return err
}

// refresh returns the result of a fetch that started after since. Callers that
// wait together share one.
func (p *provider) refresh(since time.Time) *fetched {
	p.fetching.Lock()
	defer p.fetching.Unlock()
	last := p.known.Load()
	if last.started.After(since) {
		return last
	}
	time.Sleep(time.Until(last.started.Add(fetchGap)))
	f := &fetched{sp: last.sp, started: time.Now()}
	if metadata, err := p.fetch(); err != nil {
		p.log.Warn("cannot fetch an identity provider's metadata", "url", p.address.Redacted(), "error", err)
		f.err, f.stale = fmt.Errorf("%w: %w", errUnreachable, err), time.Now().Add(time.Minute)
	} else {
		sp := p.base
		sp.IDPMetadata = metadata
		f.sp, f.stale = &sp, time.Now().Add(metadataMaxAge)
	}
	p.known.Store(f)
	return f
}

// fetch serves many requests, so no one request's context may cancel it.
func (p *provider) fetch() (*saml.EntityDescriptor, error) {
	ctx, cancel := context.WithTimeout(context.Background(), fetchTimeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, p.address.String(), nil)
	if err != nil {
		return nil, err
	}
	resp, err := p.client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the answer was %s; --idp takes the metadata's own address, such as https://idp.example.org/saml/metadata", resp.Status)
	}
	data, err := io.ReadAll(http.MaxBytesReader(nil, resp.Body, maxMetadata))
	if err != nil {
		return nil, fmt.Errorf("reading up to %d MiB: %w", maxMetadata>>20, err)
	}
	metadata, err := samlsp.ParseMetadata(data)
	if err != nil {
		return nil, fmt.Errorf("it is not SAML metadata: %w", err)
	}
	if (&saml.ServiceProvider{IDPMetadata: metadata}).GetSSOBindingLocation(saml.HTTPRedirectBinding) == "" {
		return nil, errors.New("it has no SingleSignOnService with the HTTP-Redirect binding")
	}
	return metadata, nil
}
