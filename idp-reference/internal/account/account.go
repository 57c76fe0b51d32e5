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
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

var (
	//go:embed pages
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", template.FuncMap{
		"when":    web.When,
		"expired": func(t time.Time) bool { return t.Before(time.Now()) },
	})
)

// SignOut ends the browser's session everywhere, and then shows a page that says so if returnURL is empty.
type SignOut func(w http.ResponseWriter, r *http.Request, returnURL string)

// Pages serves the account page and invitations.
type Pages struct {
	store   *store.Store
	core    *signin.Core
	gate    *gate.Gate
	signOut SignOut
}

// New returns the pages, and registers them with core.
func New(s *store.Store, core *signin.Core, g *gate.Gate, signOut SignOut) *Pages {
	core.Register(frontendName, resume)
	return &Pages{s, core, g, signOut}
}

// Routes adds the pages and their forms.
func (p *Pages) Routes(r *mux.Router) {
	form := func(path string, handler http.HandlerFunc) {
		r.Handle(web.AccountPath+path, web.OwnForm(handler)).Methods(http.MethodPost)
	}
	r.HandleFunc(web.AccountPath, p.gate.SignedIn(p.show)).Methods(http.MethodGet)
	form("/password", p.gate.SignedIn(p.changePassword))
	form("/devices/revoke", p.gate.SignedIn(p.revokeDevice))
	form("/signout", func(w http.ResponseWriter, r *http.Request) { p.signOut(w, r, "") })
	p.invitationRoutes(r)
}

func (p *Pages) show(w http.ResponseWriter, r *http.Request, s store.Session) {
	devices, err := p.store.Devices(r.Context(), s.User.ID)
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	pages.Render(w, http.StatusOK, "account", struct {
		store.Session
		Devices []store.Device
		Done    string
	}{s, devices, r.URL.Query().Get("done")})
}

func (p *Pages) changePassword(w http.ResponseWriter, r *http.Request, s store.Session) {
	p.core.Begin(w, r, frontendName, protocol.Login{Purpose: protocol.Change, Service: p.gate.Service(), User: s.User.Name, Data: change.data()})
}

func (p *Pages) revokeDevice(w http.ResponseWriter, r *http.Request, s store.Session) {
	ctx, id := r.Context(), r.PostForm.Get("id")
	err := p.core.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		device, err := tx.Device(ctx, id)
		if err == nil {
			err = tx.RevokeDevice(ctx, s.User.ID, id)
		}
		return store.Event{Action: "device-revoke", User: s.User.Name, UserID: s.User.ID, Address: web.Address(r), Detail: device.Label}, err
	})
	switch {
	case errors.Is(err, store.ErrNotFound):
		http.Redirect(w, r, web.AccountPath, http.StatusSeeOther)
	case err != nil:
		web.Fail(w, r, err)
	case id == s.DeviceID:
		web.Message{
			Title: "This device was revoked",
			Text:  "You are signed out of your account page. Your next sign-in here will use your password.",
			Link:  web.Link{Text: "Sign in again", URL: web.AccountPath},
		}.Show(w, http.StatusOK)
	default:
		http.Redirect(w, r, web.AccountPath+"?done=revoke", http.StatusSeeOther)
	}
}
