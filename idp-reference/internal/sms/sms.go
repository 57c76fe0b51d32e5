// Package sms sends text messages through the operator's HTTP gateway.
package sms

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"tacit/idp-reference/internal/onetime"
	"tacit/protocol"
)

const sendTimeout = 15 * time.Second

// Config names the gateway and bounds its cost.
type Config struct {
	URL        string // empty for no text messages
	Token      string
	Prefixes   []string // the numbers that may be used; by default all
	DailyLimit int
}

// A Gateway is safe for concurrent use.
type Gateway struct {
	Config
	client *http.Client
}

var (
	prefix = regexp.MustCompile(`^\+[1-9][0-9]{0,14}$`)
	e164   = regexp.MustCompile(`^\+[1-9][0-9]{6,14}$`)
)

// New returns nil if config names no gateway.
func New(config Config) (*Gateway, error) {
	if config.URL == "" {
		return nil, nil
	}
	u, err := url.Parse(config.URL)
	if err == nil {
		_, err = protocol.CanonicalOrigin(u.Scheme + "://" + u.Host)
	}
	if err != nil || u.User != nil {
		return nil, errors.New("--sms-url must be an https address (or http on loopback) without a password; give the token in --sms-token-file")
	}
	for _, p := range config.Prefixes {
		if !prefix.MatchString(p) {
			return nil, fmt.Errorf("--sms-prefixes takes the beginnings of numbers, such as +44,+45, not %q", p)
		}
	}
	if config.DailyLimit < 1 {
		return nil, errors.New("--sms-daily-limit must be at least 1")
	}
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Gateway{config, &http.Client{Transport: protocol.Transport(nil), Timeout: sendTimeout, CheckRedirect: stay}}, nil
}

// Number returns a typed phone number in E.164 form, or an onetime.Problem.
func (g *Gateway) Number(typed string) (string, error) {
	// "+44 (0)20 …" shows a digit that is dialled only within the country.
	number := strings.NewReplacer("(0)", "", "(", "", ")", "", ".", "", "/", "").Replace(onetime.Tidy(typed))
	if rest, ok := strings.CutPrefix(number, "00"); ok {
		number = "+" + rest
	}
	if !e164.MatchString(number) {
		return "", onetime.Problem("Give the whole phone number with its country code, such as +44 7700 900123.")
	}
	if len(g.Prefixes) > 0 && !slices.ContainsFunc(g.Prefixes, func(p string) bool { return strings.HasPrefix(number, p) }) {
		return "", onetime.Problem("Text messages can be sent only to numbers that start with " + strings.Join(g.Prefixes, " or ") + ".")
	}
	return number, nil
}

// Send posts {"to": …, "text": …} to the gateway.
func (g *Gateway) Send(ctx context.Context, to, text string) error {
	body, err := json.Marshal(map[string]string{"to": to, "text": text})
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, g.URL, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	if g.Token != "" {
		request.Header.Set("Authorization", "Bearer "+g.Token)
	}
	response, err := g.client.Do(request)
	if err != nil {
		return errors.Unwrap(err) // without the URL, whose query may hold a key
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the gateway answered with status %d", response.StatusCode)
	}
	return nil
}
