// Package account is the page where users look after their own account.
package account

import (
	"embed"
	"errors"
	"html/template"
	"net/http"
	"time"

	"github.com/gorilla/mux"

	"tacit/assets"
	"tacit/idp-reference/internal/gate"
	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/signup"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

// maxBrowsers is how many sessions are listed. "Sign out all others" reaches the rest.
const maxBrowsers = 50

var (
	//go:embed pages/*
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", template.FuncMap{
		"when":    web.When,
		"expired": func(t time.Time) bool { return t.Before(time.Now()) },
	})
)

// Config is what the pages need.
type Config struct {
	Store  *store.Store
	Core   *signin.Core
	Gate   *gate.Gate
	Mailer *mail.Mailer // without one, users cannot change their address
	// Signup binds those who registered themselves. If they could leave its domains, one mailbox would make any number of accounts.
	Signup signup.Config
	// SignOut ends the browser's session everywhere, and then shows a page that says so if returnURL is empty.
	SignOut    func(w http.ResponseWriter, r *http.Request, returnURL string)
	FixedNames bool // users cannot change their user name
}

// Pages serves the account page and invitations.
type Pages struct{ Config }

// New returns the pages, and registers them with the Core.
func New(config Config) *Pages {
	p := &Pages{config}
	p.Core.Register(frontendName, p.resume)
	return p
}

// Routes adds the pages and their forms.
func (p *Pages) Routes(r *mux.Router) {
	page := func(path string, handler gate.Handler) {
		r.Handle(web.AccountPath+path, p.Gate.SignedIn(handler)).Methods(http.MethodGet)
	}
	form := func(path string, handler gate.Handler) {
		r.Handle(web.AccountPath+path, web.OwnForm(p.Gate.SignedIn(handler))).Methods(http.MethodPost)
	}
	page("", p.show)
	form("/password", p.changePassword)
	if !p.FixedNames {
		page("/name", blank("name"))
		form("/name", p.rename)
	}
	if p.Mailer != nil {
		page("/email", blank("email"))
		form("/email", p.changeEmail)
		page("/email/code", blank("code"))
		form("/email/code", p.verifyEmail)
	}
	form("/devices/revoke", p.revokeDevice)
	form("/sessions/end", p.endSessions)
	form("/services/revoke", p.setRevoked(true))
	form("/services/allow", p.Gate.Confirmed(allowing, p.setRevoked(false)))
	page("/delete", blank("delete"))
	form("/delete", p.Gate.Confirmed(deleting, p.deleteAccount))
	r.Handle(web.AccountPath+"/signout", web.OwnForm(func(w http.ResponseWriter, r *http.Request) { p.SignOut(w, r, "") })).Methods(http.MethodPost)
	p.invitationRoutes(r)
}

func (p *Pages) show(w http.ResponseWriter, r *http.Request, s store.Session) {
	ctx := r.Context()
	devices, devicesErr := p.Store.Devices(ctx, s.User.ID)
	browsers, browsersErr := p.Store.Browsers(ctx, s.User.ID, maxBrowsers)
	connections, connectionsErr := p.Store.Connections(ctx, s.User.ID)
	activity, activityErr := p.activity(ctx, s.User, connections)
	if err := errors.Join(devicesErr, browsersErr, connectionsErr, activityErr); err != nil {
		web.Fail(w, r, err)
		return
	}
	pages.Render(w, http.StatusOK, "account", struct {
		store.Session
		Devices             []store.Device
		Browsers            []store.Browser
		Connections         []store.Connection
		Activity            []happening
		CanRename, CanEmail bool
		Done                notice
	}{s, devices, browsers, connections, activity, !p.FixedNames, p.Mailer != nil, notices[r.URL.Query().Get("done")]})
}

// A question is a page with one field.
type question struct {
	User           store.User
	Value, Problem string
}

func blank(page string) gate.Handler {
	return func(w http.ResponseWriter, _ *http.Request, s store.Session) {
		pages.Render(w, http.StatusOK, page, question{User: s.User})
	}
}

// event begins the audit log's line for something that a user does to their account.
func event(r *http.Request, s store.Session, action, detail string) store.Event {
	return store.Event{Action: action, User: s.User.Name, UserID: s.User.ID, Address: web.Address(r), Detail: detail}
}
