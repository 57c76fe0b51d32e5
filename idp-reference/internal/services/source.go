package services

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"tacit/idp-reference/internal/spmeta"
	"tacit/protocol"
)

const (
	fetchTimeout = 2 * time.Minute
	maxRedirects = 5
)

// IsURL reports whether Read would take source for a URL.
func IsURL(source string) bool {
	lower := strings.ToLower(source)
	return strings.HasPrefix(lower, "https://") || strings.HasPrefix(lower, "http://")
}

// Read reads metadata from a file or a URL. Metadata that has expired is a
// warning in a file, which the administrator vouches for, and a problem at a URL.
func Read(ctx context.Context, source string) ([]spmeta.Service, []spmeta.Problem, error) {
	remote := IsURL(source)
	var in io.ReadCloser
	var err error
	if remote {
		in, err = fetch(ctx, source)
	} else {
		in, err = os.Open(source)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("cannot read the metadata: %w", err)
	}
	defer in.Close()
	data, err := io.ReadAll(io.LimitReader(in, spmeta.MaxSize+1))
	if err != nil {
		return nil, nil, fmt.Errorf("cannot read the metadata: %w", err)
	}
	found, problems, err := spmeta.Parse(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", source, err)
	}
	var usable []spmeta.Service
	for _, s := range found {
		if remote && !s.ValidUntil.IsZero() && s.ValidUntil.Before(time.Now()) {
			reason := "its metadata expired on " + s.ValidUntil.Format(time.DateOnly) + "; to use it anyway, save it to a file and add that"
			problems = append(problems, spmeta.Problem{EntityID: s.EntityID, Reason: reason})
		} else {
			usable = append(usable, s)
		}
	}
	return usable, problems, nil
}

func fetch(ctx context.Context, address string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	if err := checkProtected(request.URL); err != nil {
		return nil, err
	}
	client := &http.Client{
		Transport: protocol.Transport(nil),
		Timeout:   fetchTimeout,
		CheckRedirect: func(next *http.Request, via []*http.Request) error {
			if len(via) > maxRedirects {
				return errors.New("too many redirects")
			}
			return checkProtected(next.URL)
		},
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		response.Body.Close()
		return nil, fmt.Errorf("%s answered with HTTP %d; check the address", request.URL.Redacted(), response.StatusCode)
	}
	return response.Body, nil
}

// checkProtected refuses plain HTTP over a network: whoever alters metadata on
// its way decides where users' sign-ins go.
func checkProtected(u *url.URL) error {
	if _, err := protocol.CanonicalOrigin(u.Scheme + "://" + u.Host); err != nil {
		return fmt.Errorf("%s is not an HTTPS address; use one, or download the file, check it and add that", u.Redacted())
	}
	return nil
}
