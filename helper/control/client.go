// Package control is the client of the Tacit daemon, which alone opens the
// keychain. The app and the command line do everything through it.
//
// Errors are written for the user: they say what happened and what to do next.
package control

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"time"

	"tacit/helper/internal/home"
	"tacit/helper/internal/rpc"
	"tacit/helper/internal/socket"
)

// A Client talks to this user's daemon. It is safe for concurrent use, and
// keeps working after the daemon has been restarted.
type Client struct {
	dir  home.Dir
	http http.Client
}

// New returns a client for the daemon of $TACIT_HOME, or of the usual folder.
// It does not connect: calls fail with [ErrNotRunning] until [Client.Start].
func New() (*Client, error) {
	dir, err := home.Find()
	if err != nil {
		return nil, err
	}
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) { return socket.Dial(ctx, dir) }
	return &Client{dir, http.Client{Transport: &http.Transport{DialContext: dial, IdleConnTimeout: time.Minute}}}, nil
}

// send makes a call and returns its successful response, which the caller closes.
func send[In any](ctx context.Context, c *Client, path string, in In) (*http.Response, error) {
	body, err := json.Marshal(in)
	if err != nil {
		return nil, err
	}
	if len(body) > rpc.MaxBody {
		return nil, errors.New("the file is larger than 128 MiB; split it")
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://tacit"+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, broken(ctx, err)
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	defer response.Body.Close()
	var failure rpc.Failure
	if json.NewDecoder(response.Body).Decode(&failure) != nil {
		return nil, errors.New("the running daemon is older than this program; restart it with `tacit stop`")
	}
	return nil, &Error{failure.Code, failure.Message}
}

// broken explains a connection that failed.
func broken(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, socket.ErrLost):
		return errors.Unwrap(err)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("this daemon is not yours to use; check TACIT_HOME: %w", errors.Unwrap(err))
	}
	return ErrNotRunning
}

func call[Out, In any](ctx context.Context, c *Client, path string, in In) (out Out, err error) {
	response, err := send(ctx, c, path, in)
	if err != nil {
		return out, err
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(&out); err != nil {
		return out, broken(ctx, err)
	}
	return out, nil
}

// listing reads a count and that many rows, while the daemon is still writing them.
func listing[Row any](ctx context.Context, c *Client, path string) ([]Row, error) {
	response, err := send(ctx, c, path, rpc.None{})
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	decoder := json.NewDecoder(bufio.NewReaderSize(response.Body, rpc.ListingBuffer))
	var count uint32
	err = decoder.Decode(&count)
	rows := make([]Row, count)
	for i := 0; err == nil && i < len(rows); i++ {
		err = decoder.Decode(&rows[i])
	}
	if err != nil {
		return nil, broken(ctx, err)
	}
	return rows, nil
}

func do[In any](ctx context.Context, c *Client, path string, in In) error {
	_, err := call[rpc.None](ctx, c, path, in)
	return err
}
