package account

import (
	_ "embed"
	"errors"
	"net/http"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

//go:embed invitation.js
var invitationScript []byte

func (p *Pages) invitationRoutes(r *mux.Router) {
	const path = users.InvitePath + "{id}"
	r.HandleFunc(path, p.invited(p.showInvitation)).Methods(http.MethodGet, http.MethodHead)
	r.Handle(path, web.OwnForm(p.invited(p.enrol))).Methods(http.MethodPost)
	web.Script(r, "invitation.js", invitationScript)
}

// invited runs handler if the path names an invitation that can still be used.
func (p *Pages) invited(handler func(http.ResponseWriter, *http.Request, store.Invitation, store.User)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var user store.User
		invitation, err := p.Store.Invitation(r.Context(), mux.Vars(r)["id"])
		if err == nil {
			user, err = p.Store.User(r.Context(), invitation.UserID)
		}
		switch {
		case err == nil:
			handler(w, r, invitation, user)
		case errors.Is(err, store.ErrNotFound):
			web.Message{
				Title: "This invitation is no longer valid",
				Text:  "It has been used, has expired, or was replaced by a newer one. If you have not set a password yet, ask your administrator for a new invitation.",
				Link:  web.ToAccount,
			}.Show(w, http.StatusGone)
		default:
			web.Fail(w, r, err)
		}
	}
}

// showInvitation changes nothing, as mail scanners open links too.
func (p *Pages) showInvitation(w http.ResponseWriter, _ *http.Request, invitation store.Invitation, user store.User) {
	pages.Render(w, http.StatusOK, "invitation", struct {
		store.Invitation
		Origin, Path, User string
	}{invitation, p.Core.Origin, users.InvitePath + invitation.ID, user.Name})
}

// enrol uses nothing up either. That happens when a helper has shown the
// invitation's secret, and the login is committed.
func (p *Pages) enrol(w http.ResponseWriter, r *http.Request, invitation store.Invitation, user store.User) {
	p.Core.Begin(w, r, frontendName, protocol.Login{
		Purpose: protocol.Enrol, Service: p.Gate.Service(), User: user.Name, InvitationHash: invitation.Hash, Data: enrol.data(),
	})
}
