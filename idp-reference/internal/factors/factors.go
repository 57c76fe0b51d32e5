// Package factors asks users for the further factors that they have chosen, each
// in turn, and lets them add and remove those.
//
// It decides nothing about a sign-in: it reports what was passed to the signin
// package, which checks that against the user's factors as it commits.
package factors

import (
	"context"
	"embed"
	"errors"
	"html/template"
	"net/http"
	"net/url"

	"github.com/gorilla/mux"

	"tacit/assets"
	"tacit/idp-reference/internal/gate"
	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/sms"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const (
	listPath   = web.AccountPath + "/factors"
	stepPath   = listPath + "/step/"
	linkedPath = listPath + "/linked/"
)

var (
	//go:embed pages/*
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", template.FuncMap{"when": web.When, "title": title})

	//go:embed passkey.js
	passkeyScript []byte
)

func title(k store.FactorKind) string {
	return map[store.FactorKind]string{
		store.TOTP: "Authenticator app", store.EmailCode: "Code by e-mail", store.SMSCode: "Code by text message",
		store.Passkey: "Passkey or security key", store.Linked: "Linked account",
	}[k]
}

// A problem is an error that is shown to the user, who can then try again.
type problem = onetime.Problem

const errUnavailable problem = "This kind of step is no longer offered here. Use a recovery code, or ask your administrator."

// A kind is the code for one kind of factor. A factor is added by passing it once.
type kind interface {
	// draft fills in a new factor from what the user typed or chose.
	draft(ctx context.Context, f *store.Factor, typed string) error
	// present fills in the part of the page that is this kind's own.
	present(t *turn, page *stepPage) error
	// verify checks an answer, and may change t.factor.Secret to remember it.
	verify(ctx context.Context, t *turn, answer string) error
}

// A starter is a kind that must act before the user can answer. It does so only
// when they ask, never because a page was loaded. It returns where to send the
// browser, if that is another site.
type starter interface {
	start(ctx context.Context, t *turn) (elsewhere string, err error)
}

// Config is what the Pages need.
type Config struct {
	Core   *signin.Core
	Gate   *gate.Gate
	Mailer *mail.Mailer // may be nil
	SMS    sms.Config
}

// Pages serves the steps of a sign-in, and the page where users choose them.
type Pages struct {
	Config
	attempts store.Shelf[attempt]
	kinds    map[store.FactorKind]kind // those that this IdP can offer
}

// New returns the pages, and has the Core send browsers to them.
func New(config Config) (*Pages, error) {
	origin, err := url.Parse(config.Core.Origin)
	if err != nil {
		return nil, err
	}
	gateway, err := sms.New(config.SMS)
	if err != nil {
		return nil, err
	}
	s := config.Core.Store
	p := &Pages{config, store.NewShelf[attempt](s, "factor"), map[store.FactorKind]kind{
		store.TOTP: authenticator{origin.Hostname()}, store.Linked: newLinked(s, config.Core.Origin),
	}}
	if config.Mailer != nil {
		p.kinds[store.EmailCode] = emailed{sent{config.Mailer.Codes}, config.Mailer}
	}
	if gateway != nil {
		p.kinds[store.SMSCode] = texted{sent{onetime.New(s)}, gateway, origin.Hostname()}
	}
	if k, err := newPasskey(origin); err == nil {
		p.kinds[store.Passkey] = k
	} else if !errors.Is(err, errNoDomain) {
		return nil, err
	}
	config.Core.AskFactors = p.ask
	return p, nil
}

// Routes adds the pages and their forms.
func (p *Pages) Routes(r *mux.Router) {
	change := func(path string, handler gate.Handler) {
		r.Handle(listPath+path, web.OwnForm(p.Gate.SignedIn(p.Gate.Confirmed(changing, handler)))).Methods(http.MethodPost)
	}
	r.Handle(listPath, p.Gate.SignedIn(p.list)).Methods(http.MethodGet)
	change("/add", p.add)
	change("/remove", p.remove)
	change("/recovery", p.renewRecoveryCodes)
	r.Handle(stepPath+"{id}", p.inTurn(stepID, p.show)).Methods(http.MethodGet)
	r.Handle(stepPath+"{id}", web.OwnForm(p.inTurn(stepID, p.act))).Methods(http.MethodPost)
	r.Handle(linkedPath+"{upstream}", p.inTurn(stateID, p.returned)).Methods(http.MethodGet)
	web.Script(r, "passkey.js", passkeyScript)
}

// notify tells a user by e-mail, where that is possible, of something they should know of.
func (p *Pages) notify(ctx context.Context, u store.User, subject, text string) {
	p.Mailer.Notify(ctx, mail.Letter{To: u.Email, Subject: subject, Body: text + "\n\nIf that was not you, change your password at " +
		p.Core.Origin + web.AccountPath + " and tell your administrator.\n"})
}
