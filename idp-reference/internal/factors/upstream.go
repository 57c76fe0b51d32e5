package factors

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"tacit/protocol"
)

const (
	upstreamTimeout  = 8 * time.Second
	maxUpstreamReply = 1 << 20
)

func upstreamClient() *http.Client {
	return &http.Client{Transport: bounded{protocol.Transport(nil)}, Timeout: upstreamTimeout}
}

// bounded keeps requests to a provider on HTTPS, whatever its documents and
// redirects say, and its replies small.
type bounded struct{ next http.RoundTripper }

func (b bounded) RoundTrip(r *http.Request) (*http.Response, error) {
	if _, err := secureOrigin(r.URL.String()); err != nil {
		return nil, err
	}
	response, err := b.next.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxUpstreamReply)
	}
	return response, err
}

// discover asks anew each time: it is one request, and follows any change at once.
func discover(ctx context.Context, client *http.Client, issuer string) (*oidc.Provider, error) {
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, client), issuer)
	if err != nil {
		return nil, err
	}
	if _, err := secureOrigin(provider.Endpoint().AuthURL); err != nil {
		return nil, fmt.Errorf("its authorization endpoint: %w", err)
	}
	return provider, nil
}
