package account

import (
	"errors"
	"net/http"
	"time"

	"tacit/idp-reference/internal/gate"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

// Taking access away needs only a session. Giving it back, or losing the account, needs more.
var (
	allowing = gate.Matter{Title: "Allowing a service again", Lasts: 2 * time.Minute}
	deleting = gate.Matter{Title: "Deleting your account", Lasts: 2 * time.Minute, NeedsPassword: true}
)

func (p *Pages) revokeDevice(w http.ResponseWriter, r *http.Request, s store.Session) {
	ctx, id := r.Context(), r.PostForm.Get("id")
	err := p.Core.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		device, err := tx.Device(ctx, id)
		if err == nil {
			err = tx.RevokeDevice(ctx, s.User.ID, id)
		}
		return event(r, s, "device-revoke", device.Label), err
	})
	if err != nil || id != s.DeviceID {
		back(w, r, "revoke", err)
		return
	}
	web.Message{
		Title: "This device was revoked",
		Text:  "You are signed out of your account page. Your next sign-in here will use your password.",
		Link:  web.Link{Text: "Sign in again", URL: web.AccountPath},
	}.Show(w, http.StatusOK)
}

// endSessions ends the session that the form names, or all but this one.
func (p *Pages) endSessions(w http.ResponseWriter, r *http.Request, s store.Session) {
	back(w, r, "sessions", p.Core.Audit.Update(r.Context(), func(tx *store.Tx) (store.Event, error) {
		return event(r, s, "session-revoke", ""), tx.EndOtherSessions(r.Context(), s, r.PostForm.Get("id"))
	}))
}

func (p *Pages) setRevoked(revoked bool) gate.Handler {
	action, done := "service-allow", "allow"
	if revoked {
		action, done = "service-revoke", "service"
	}
	return func(w http.ResponseWriter, r *http.Request, s store.Session) {
		e := event(r, s, action, "")
		e.Service = r.PostForm.Get("service")
		back(w, r, done, p.Core.Audit.Update(r.Context(), func(tx *store.Tx) (store.Event, error) {
			return e, tx.SetRevoked(r.Context(), s.User.ID, e.Service, revoked)
		}))
	}
}

func (p *Pages) deleteAccount(w http.ResponseWriter, r *http.Request, s store.Session) {
	ctx := r.Context()
	err := p.Core.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		return event(r, s, "account-delete", ""), tx.DeleteUser(ctx, s.User.ID)
	})
	switch {
	case errors.Is(err, store.ErrLastAdmin):
		web.Message{
			Title: "You are the last administrator",
			Text:  "Your account was not deleted. Make someone else an administrator first, in the console.",
			Link:  web.ToAccount,
		}.Show(w, http.StatusConflict)
	case err != nil:
		back(w, r, "", err)
	default:
		p.tell(ctx, s.User, "Your account was deleted", "Your account was deleted, and cannot be brought back.")
		p.Core.Sessions.SetCookie(w, r, "")
		web.Message{
			Title: "Your account was deleted",
			Text:  "It can no longer sign in anywhere. Sign out of any services that are still open, and remove the account from Tacit on your devices.",
		}.Show(w, http.StatusOK)
	}
}
