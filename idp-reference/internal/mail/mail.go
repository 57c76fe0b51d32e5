// Package mail sends one-time codes and notices through the operator's SMTP server.
package mail

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"sync"
	"time"

	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

const (
	queueSize = 1000
	senders   = 4
)

// A Letter is a plain-text message.
type Letter struct{ To, Subject, Body string }

type queued struct {
	Letter
	recipient func(context.Context) string
}

// A Mailer is safe for concurrent use. Its Run must be called.
type Mailer struct {
	onetime.Codes // Check takes the codes that SendCode sent
	store         *store.Store
	relay         relay
	site          string
	queue         chan queued
}

// New returns nil if config names no server.
func New(config Config, origin string, s *store.Store) (*Mailer, error) {
	if config.URL == "" {
		return nil, nil
	}
	u, err := url.Parse(origin)
	if err != nil {
		return nil, err
	}
	r, err := newRelay(config, u.Hostname())
	if err != nil {
		return nil, err
	}
	return &Mailer{onetime.New(s), s, r, u.Host, make(chan queued, queueSize)}, nil
}

// SendCode mails a code to req.To. reason ends the sentence "Use this code to …",
// and must hold no text of a stranger's choosing. An error that is an
// onetime.Problem can be shown to the user.
func (m *Mailer) SendCode(ctx context.Context, req onetime.Request, reason string) error {
	letter, err := m.CodeLetter(ctx, req, reason)
	if err != nil {
		return err
	}
	if !m.send(ctx, letter) {
		return onetime.ErrNotSent
	}
	return nil
}

// CodeLetter is SendCode without the sending.
func (m *Mailer) CodeLetter(ctx context.Context, req onetime.Request, reason string) (Letter, error) {
	to := req.To
	req.To = mailbox(to)
	code, err := m.Issue(ctx, req)
	return Letter{To: to, Subject: "Your code for " + m.site, Body: fmt.Sprintf(
		"Use this code to %s at %s:\n\n    %s\n\nIt works once, for %.0f minutes, in the browser that asked for it.\n"+
			"Give it to nobody. If you did not ask for it, do not use it.\n",
		reason, m.site, code, onetime.Lifetime.Minutes())}, err
}

// Address checks a typed address as a user's own would be. Its error is an onetime.Problem.
func Address(typed string) (string, error) {
	profile, err := users.Profile{Name: "anyone", Email: typed}.Clean()
	if err != nil || profile.Email == "" {
		return "", onetime.Problem("Give an e-mail address, such as ada@example.org.")
	}
	return profile.Email, nil
}

// mailbox folds the spellings that many providers deliver to one person.
func mailbox(address string) string {
	local, domain, _ := strings.Cut(strings.ToLower(address), "@")
	local, _, _ = strings.Cut(local, "+")
	return strings.ReplaceAll(local, ".", "") + "@" + domain
}

// Notify tells a user of a change to their account, without waiting for the
// server. It does nothing on a nil Mailer, without an address, or past a limit.
func (m *Mailer) Notify(ctx context.Context, l Letter) {
	if m == nil || l.To == "" {
		return
	}
	switch err := m.store.Spend(ctx, store.Allowance{Name: "notices to " + strings.ToLower(l.To), Max: 20, Period: 24 * time.Hour}); {
	case err == nil:
		l.Subject += " at " + m.site
		m.QueueFor(l, func(context.Context) string { return l.To })
	case !errors.Is(err, store.ErrUsedUp):
		slog.Error("cannot send a notice", "error", err)
	}
}

// QueueFor sends a letter soon, to the address that recipient then returns, if
// any. The caller limits how many there are.
func (m *Mailer) QueueFor(l Letter, recipient func(context.Context) string) {
	select {
	case m.queue <- queued{l, recipient}:
	default:
		slog.Error("an e-mail was dropped, as the SMTP server is not keeping up")
	}
}

// Run sends queued letters until ctx ends.
func (m *Mailer) Run(ctx context.Context) {
	var group sync.WaitGroup
	for range senders {
		group.Go(func() {
			for {
				select {
				case l := <-m.queue:
					if l.To = l.recipient(ctx); l.To != "" {
						m.send(context.WithoutCancel(ctx), l.Letter)
					}
				case <-ctx.Done():
					return
				}
			}
		})
	}
	group.Wait()
}

func (m *Mailer) send(ctx context.Context, l Letter) bool {
	err := m.relay.send(ctx, l)
	if err != nil {
		slog.Error("cannot send e-mail; check --smtp and its password", "server", m.relay.host, "error", err)
	}
	return err == nil
}
