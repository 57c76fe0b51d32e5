package services

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/textfile"
	"tacit/protocol"
)

const (
	fetchTimeout = 2 * time.Minute
	maxRedirects = 5
)

// A Source is where metadata came from.
type Source struct {
	Location string // as given to Read
	Named    bool   // the administrator has said which service it is to describe
}

// url is empty for a file, and has no password.
func (s Source) url() string {
	if u, err := url.Parse(s.Location); err == nil && IsURL(s.Location) {
		return u.Redacted()
	}
	return ""
}

// mayReplace keeps whoever serves one service's metadata from taking over another
// by naming its entity id. A file is the administrator's own word.
func (s Source) mayReplace(known Service) bool {
	from := s.url()
	return from == "" || s.Named || from == known.Options.Source || from == known.EntityID
}

// IsURL reports whether Read would take source for a URL.
func IsURL(source string) bool {
	lower := strings.ToLower(source)
	return strings.HasPrefix(lower, "https://") || strings.HasPrefix(lower, "http://")
}

// Read reads metadata from a file or a URL. Metadata that has expired is a
// warning in a file, which the administrator vouches for, and a problem at a URL.
func Read(ctx context.Context, source string) ([]spmeta.Service, []spmeta.Problem, error) {
	remote := IsURL(source)
	var data []byte
	var err error
	if remote {
		data, err = fetch(ctx, source)
	} else {
		data, err = textfile.Load(source, spmeta.MaxSize)
	}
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

func fetch(ctx context.Context, address string) ([]byte, error) {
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
				return fmt.Errorf("too many redirects; at most %d are followed", maxRedirects)
			}
			return checkProtected(next.URL)
		},
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered with HTTP %d; check the address", request.URL.Redacted(), response.StatusCode)
	}
	return io.ReadAll(io.LimitReader(response.Body, spmeta.MaxSize+1))
}

// checkProtected refuses plain HTTP over a network: whoever alters metadata on
// its way decides where users' sign-ins go.
func checkProtected(u *url.URL) error {
	if _, err := protocol.CanonicalOrigin(u.Scheme + "://" + u.Host); err != nil {
		return fmt.Errorf("%s is not an HTTPS address; use one, or download the file, check it and add that", u.Redacted())
	}
	return nil
}
