// Package sp is the reference service: a personal page with a photo, entered
// by SAML sign-in at any of several identity providers.
package sp

import (
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gorilla/mux"

	"tacit/assets"
)

// maxSAMLMessage is far above an encrypted assertion with hundreds of groups.
const maxSAMLMessage = 1 << 20

//go:embed pages/*
var pageFiles embed.FS

var pages = assets.Pages(pageFiles, "pages/*.html", nil)

// Config sets up a Server. Every field is required.
type Config struct {
	// Origin is where browsers reach the service.
	Origin *url.URL
	// Name is shown on the pages, and by helpers when they ask for approval.
	Name string
	// Dir holds the key and the photos. It is created if need be.
	Dir string
	// IdPs are the addresses of the identity providers' metadata, which Client fetches.
	IdPs   []*url.URL
	Client *http.Client
	Log    *slog.Logger
}

// A Server is the service's HTTP handler.
type Server struct {
	cfg       Config
	store     *store
	providers []*provider
	// tickets are verified assertions whose browser has yet to show its cookie.
	tickets  *table[ticket]
	sessions *table[session]
	// claims and verified are the SSOFI page's sign-ins under way, and its sessions.
	claims   *table[claim]
	verified *table[ssofiUser]
	router   http.Handler
}

// New contacts no identity provider, so the programs can start in any order.
func New(cfg Config) (*Server, error) {
	if len(cfg.IdPs) == 0 {
		return nil, errors.New("no identity provider is given")
	}
	store, err := openStore(cfg.Dir)
	if err != nil {
		return nil, err
	}
	s := &Server{
		cfg:      cfg,
		store:    store,
		tickets:  newTable[ticket](time.Minute),
		sessions: newTable[session](sessionLifetime),
		claims:   newTable[claim](challengeLifetime),
		verified: newTable[ssofiUser](sessionLifetime),
	}
	for _, address := range cfg.IdPs {
		if p := newProvider(address, s.serviceProvider(), cfg.Client, cfg.Log); s.provider(p.ID) == nil {
			s.providers = append(s.providers, p)
		}
	}
	s.router = s.routes()
	return s, nil
}

func (s *Server) routes() http.Handler {
	r := mux.NewRouter()
	get := r.Methods(http.MethodGet, http.MethodHead).Subrouter()
	get.PathPrefix("/assets/").Handler(assets.Handler())
	for _, script := range []string{"/upload.js", "/ssofi.js"} {
		get.HandleFunc(script, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
			http.ServeFileFS(w, r, pageFiles, "pages"+script)
		})
	}
	get.HandleFunc("/ssofi", s.ssofiPage)
	get.HandleFunc("/healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	get.HandleFunc("/", s.home)
	get.HandleFunc("/login", s.login)
	get.HandleFunc("/saml/metadata", s.metadata)
	get.HandleFunc("/saml/done", s.finishSignIn)
	get.Handle("/account", s.signedIn(s.account))
	get.Handle("/account/photo", s.signedIn(s.photo))

	// These two come from other sites by design, and carry their own signatures.
	r.Handle("/saml/acs", http.MaxBytesHandler(http.HandlerFunc(s.acs), maxSAMLMessage)).Methods(http.MethodPost)
	r.Handle("/saml/slo", http.MaxBytesHandler(http.HandlerFunc(s.slo), maxSAMLMessage)).Methods(http.MethodGet, http.MethodPost)

	sameOrigin := http.NewCrossOriginProtection()
	sameOrigin.SetDenyHandler(s.problemHandler(crossOrigin))
	forms := r.Methods(http.MethodPost).Subrouter()
	forms.Use(sameOrigin.Handler)
	forms.Handle("/account/photo", s.signedIn(s.uploadPhoto))
	forms.Handle("/account/photo/remove", s.signedIn(s.removePhoto))
	forms.HandleFunc("/logout", s.signOut)
	forms.Handle("/ssofi/challenge", s.withMessage(s.ssofiChallenge))
	forms.Handle("/ssofi/login", s.withMessage(s.ssofiLogin))
	forms.HandleFunc("/ssofi/logout", s.ssofiLogout)

	r.NotFoundHandler = s.problemHandler(notFound)
	r.MethodNotAllowedHandler = r.NotFoundHandler
	return r
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if s.secure() {
		w.Header().Set("Strict-Transport-Security", "max-age=31536000")
	}
	s.router.ServeHTTP(w, r)
}

func (s *Server) secure() bool { return s.cfg.Origin.Scheme == "https" }

// cookieName differs by origin, because browsers share cookies among a host's ports.
func (s *Server) cookieName(purpose string) string {
	name := fmt.Sprintf("sp%.3x-%s", sha256.Sum256([]byte(s.cfg.Origin.String())), purpose)
	if s.secure() {
		return "__Host-" + name
	}
	return name
}

// setCookie removes the cookie when value is empty.
func (s *Server) setCookie(w http.ResponseWriter, name, value string, lifetime time.Duration) {
	c := &http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: s.secure(), SameSite: http.SameSiteLaxMode,
	}
	if value == "" {
		c.MaxAge = -1
	}
	http.SetCookie(w, c)
}

// localPath returns next if it is a page of this service, and else the account page.
func localPath(next string) string {
	u, err := url.Parse(next)
	if err != nil || len(next) > 512 || u.Host != "" || !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.Contains(next, `\`) {
		return "/account"
	}
	return next
}
