package protocol

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"

	"tacit/protocol/internal/wire"
)

func post[M wire.Hello | wire.Envelope](ctx context.Context, c *Client, address string, message *M) (status int, body []byte, err error) {
	if body, err = json.Marshal(message); err != nil {
		return 0, nil, err
	}
	var connected, answered atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GotConn:              func(httptrace.GotConnInfo) { connected.Store(true) },
		GotFirstResponseByte: func() { answered.Store(true) },
	})
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "tacit")
	response, err := c.http.Do(request)
	switch cause := errors.Unwrap(err); {
	case err == nil:
	case answered.Load():
		return 0, nil, failed(errBadReply.Error(), cause)
	case connected.Load() || errors.Is(cause, io.EOF):
		return 0, nil, failed("cannot reach the identity provider: the connection was lost; try again", cause)
	default: // the cause lies with a name, a certificate or a proxy, and tells which
		return 0, nil, failed(fmt.Sprintf("cannot reach the identity provider (%v); check your connection and try again", cause), cause)
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(response.Body, wire.MaxBody+1)); err != nil {
		return 0, nil, failed("the identity provider's answer broke off; try again", err)
	}
	if len(body) > wire.MaxBody {
		return 0, nil, errBadReply
	}
	return response.StatusCode, body, nil
}

// A networkError has words for the user in place of its cause's, which are
// net/http's and may quote whatever the site sent.
type networkError struct {
	words string
	cause error
}

func (e networkError) Error() string { return e.words }
func (e networkError) Unwrap() error { return e.cause }

func failed(words string, cause error) error {
	if e, ok := errors.AsType[net.Error](cause); ok && e.Timeout() {
		words = "the identity provider did not answer in time; check your connection and try again"
	}
	return networkError{words, cause}
}
