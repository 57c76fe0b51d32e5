// Package server puts the IdP's parts together and runs them.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/account"
	"tacit/idp-reference/internal/audit"
	"tacit/idp-reference/internal/brokers"
	"tacit/idp-reference/internal/console"
	"tacit/idp-reference/internal/credentials"
	"tacit/idp-reference/internal/factors"
	"tacit/idp-reference/internal/gate"
	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/oidcidp"
	"tacit/idp-reference/internal/samlidp"
	"tacit/idp-reference/internal/session"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/signup"
	"tacit/idp-reference/internal/sms"
	"tacit/idp-reference/internal/ssofi"
	"tacit/idp-reference/internal/users"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

const (
	sweepInterval = 5 * time.Minute
	readyTimeout  = 3 * time.Second
)

// Config holds the choices that can differ from one start to the next.
type Config struct {
	HelperURL            string
	KeyLifetime          time.Duration
	SessionLifetime      time.Duration
	AuditRetention       time.Duration // zero keeps everything
	MinRounds, MaxRounds int
	TrustedProxies       []netip.Prefix
	BrokerApplications   bool
	BrokerNetworks       []netip.Prefix
	FixedNames           bool
	AlwaysAskFactors     bool
	Mail                 mail.Config
	SMS                  sms.Config
	Signup               signup.Config

	Listen          string // by default it follows from the origin
	MetricsListen   string // by default there are no metrics
	TLSCert, TLSKey string
}

// Defaults returns the configuration of `tacit-idp serve` without flags.
func Defaults() Config {
	return Config{
		HelperURL:       protocol.DefaultHelperURL,
		KeyLifetime:     7 * 24 * time.Hour,
		SessionLifetime: 8 * time.Hour,
		AuditRetention:  365 * 24 * time.Hour,
		MinRounds:       300,
		MaxRounds:       1000,

		BrokerApplications: true,
		SMS:                sms.Config{DailyLimit: 1000},
		Signup:             signup.Config{Reset: true},
	}
}

// A Server is an IdP's http.Handler, with the chores that go with it.
type Server struct {
	http.Handler
	idp     *instance.Instance
	config  Config
	audit   *audit.Log
	metrics *metrics
	mailer  *mail.Mailer // nil if there is no SMTP server
}

// New returns a Server. Call Run, or serve it yourself and call Chores.
func New(idp *instance.Instance, config Config) (*Server, error) {
	helperURL, err := url.Parse(config.HelperURL)
	if err != nil || (helperURL.Scheme != "http" && helperURL.Scheme != "https") || helperURL.Host == "" || helperURL.RawQuery != "" {
		return nil, fmt.Errorf("--helper-url must be an address like %s", protocol.DefaultHelperURL)
	}
	if config.KeyLifetime <= 0 || config.SessionLifetime <= 0 {
		return nil, errors.New("--key-lifetime and --session-lifetime must be more than zero")
	}
	s := &Server{idp: idp, config: config, metrics: newMetrics()}
	if s.mailer, err = mail.New(config.Mail, idp.Origin, idp.Store); err != nil {
		return nil, err
	}
	s.audit = audit.New(idp.Store, s.metrics.registry)
	issuer := &credentials.Issuer{Store: idp.Store, Audit: s.audit}
	exchange, err := idp.Protocol(protocol.Config{
		KeyLifetime: config.KeyLifetime, MinRounds: config.MinRounds, MaxRounds: config.MaxRounds, Observe: s.audit.Observe,
		Answer: issuer.Answer,
	})
	if err != nil {
		return nil, err
	}
	byMail, err := signup.New(config.Signup, idp.Origin, users.Admin{Store: idp.Store, Protocol: exchange}, s.mailer)
	if err != nil {
		return nil, err
	}
	core := signin.New(signin.Config{
		Origin: idp.Origin, HelperURL: helperURL, Protocol: exchange, Audit: s.audit,
		Store: idp.Store, AlwaysAskFactors: config.AlwaysAskFactors, OtherWays: byMail.Links(),
		Sessions: session.NewManager(idp.Store, idp.Origin, config.SessionLifetime),
	})
	saml, err := samlidp.New(idp, core)
	if err != nil {
		return nil, err
	}

	r := mux.NewRouter()
	r.Use(s.metrics.measure)
	core.Routes(r)
	saml.Routes(r)
	guard := gate.New(idp.Store, core)
	account.New(account.Config{
		Store: idp.Store, Core: core, Gate: guard, Mailer: s.mailer, Signup: config.Signup, SignOut: saml.SignOut, FixedNames: config.FixedNames,
	}).Routes(r)
	ssofi.New(idp, core).Routes(r)
	if config.BrokerApplications {
		brokers.NewDesk(idp, s.audit, config.BrokerNetworks).Routes(r)
	}
	admin := console.New(r, guard)
	admin.Standard(idp, exchange)
	oidcidp.New(idp, core, saml.SignOut).Routes(r)
	steps, err := factors.New(factors.Config{Core: core, Gate: guard, Mailer: s.mailer, SMS: config.SMS})
	if err != nil {
		return nil, err
	}
	steps.Routes(r)
	byMail.Routes(r)
	issuer.Core = core
	issuer.Routes(r)
	credentials.Mount(admin, idp.Store)
	web.Routes(r)
	s.routes(r, byMail.Links())
	s.Handler = web.BehindProxies(config.TrustedProxies, web.Guard(idp.Origin, r))
	return s, nil
}

func (s *Server) routes(r *mux.Router, otherWays []web.Link) {
	page := func(status int, m web.Message) http.HandlerFunc {
		// In full, as sign-ins work only under the IdP's own name.
		m.Link = web.Link{Text: web.ToAccount.Text, URL: s.idp.Origin + web.AccountPath}
		return func(w http.ResponseWriter, _ *http.Request) { m.Show(w, status) }
	}
	r.Handle("/", page(http.StatusOK, web.Message{
		Title: "Sign in with Tacit",
		Text:  "This site signs you in to your services without ever seeing your password. To use a service, open it and choose to sign in there.",
		More:  otherWays,
	})).Methods(http.MethodGet, http.MethodHead)
	r.NotFoundHandler = page(http.StatusNotFound, web.Message{Title: "Page not found", Text: "There is nothing at this address."})
	r.MethodNotAllowedHandler = page(http.StatusMethodNotAllowed, web.Message{
		Title: "This page cannot be opened directly", Text: "Start again from the service, or from your account page.",
	})
	r.HandleFunc("/healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	r.HandleFunc("/readyz", s.ready)
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
	defer cancel()
	if err := s.idp.Store.Ping(ctx); err != nil {
		slog.Error("the database does not answer", "error", err)
		http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// Chores writes the audit log's batches, sends queued e-mail and sweeps expired rows, until ctx ends.
func (s *Server) Chores(ctx context.Context) {
	var chores sync.WaitGroup
	defer chores.Wait()
	chores.Go(func() { s.audit.Run(ctx) })
	if s.mailer != nil {
		chores.Go(func() { s.mailer.Run(ctx) })
	}
	for ctx.Err() == nil {
		if err := s.idp.Store.Sweep(ctx, s.config.AuditRetention); err != nil && ctx.Err() == nil {
			slog.Error("cannot sweep expired rows", "error", err)
		}
		select {
		case <-time.After(sweepInterval):
		case <-ctx.Done():
		}
	}
}
