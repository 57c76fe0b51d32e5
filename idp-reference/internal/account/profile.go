package account

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"tacit/idp-reference/internal/gate"
	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/signup"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

// The address can reset the password, so changing it takes what a password change does.
var changingEmail = gate.Matter{Title: "Changing your e-mail address", Lasts: 5 * time.Minute, NeedsPassword: true}

func (p *Pages) changePassword(w http.ResponseWriter, r *http.Request, s store.Session) {
	p.Core.Begin(w, r, frontendName, protocol.Login{Purpose: protocol.Change, Service: p.Gate.Service(), User: s.User.Name, Data: change.data()})
}

// rename leaves it to the helper's channel to say that a name is in use. There
// it takes the password and is throttled, so nobody can go through a list of names.
func (p *Pages) rename(w http.ResponseWriter, r *http.Request, s store.Session) {
	q := question{User: s.User, Value: r.PostForm.Get("name")}
	wanted, invalid := users.Profile{Name: q.Value}.Clean()
	retired, err := p.Store.NameRetired(r.Context(), wanted.Name, s.User.ID)
	switch {
	case err != nil:
		web.Fail(w, r, err)
		return
	case invalid != nil:
		q.Problem = web.Sentence(invalid)
	case wanted.Name == s.User.Name:
		q.Problem = "That is your user name already."
	case strings.Contains(wanted.Name, "@") && !signup.EqualButForCase(wanted.Name, s.User.Email):
		q.Problem = "A user name with an @ must be your own e-mail address, as services could take it for one."
	case retired:
		q.Problem = "That user name is not available. Choose another."
	default:
		p.Core.Begin(w, r, frontendName, protocol.Login{
			Purpose: protocol.Rename, Service: p.Gate.Service(), User: s.User.Name, NewUser: wanted.Name, Data: rename.data(),
		})
		return
	}
	pages.Render(w, http.StatusBadRequest, "name", q)
}

// emailKey ties a code to the session that asked for it.
func emailKey(s store.Session) string { return "new address " + s.ID }

// changeEmail sends a code whether or not the address is free: only who can read
// its mail learns that it has an account.
func (p *Pages) changeEmail(w http.ResponseWriter, r *http.Request, s store.Session) {
	q := question{User: s.User, Value: r.PostForm.Get("email")}
	wanted, invalid := users.Profile{Name: s.User.Name, Email: q.Value}.Clean()
	switch elsewhere := p.Signup.CheckDomain(wanted.Email); {
	case invalid != nil:
		q.Problem = web.Sentence(invalid)
	case elsewhere != nil && s.User.SelfRegistered:
		q.Problem = elsewhere.Error()
	case wanted.Email == "":
		q.Problem = "Enter your new e-mail address."
	case wanted.Email == s.User.Email:
		q.Problem = "That is your e-mail address already."
	default:
		p.Gate.Confirmed(changingEmail, func(w http.ResponseWriter, r *http.Request, s store.Session) {
			err := p.Mailer.SendCode(r.Context(), onetime.Request{
				Key: emailKey(s), Data: wanted.Email, To: wanted.Email, Purpose: "confirm", Asker: s.User.ID,
			}, "confirm your new e-mail address")
			if !askAgain(w, r, "email", q, err) {
				pages.Render(w, http.StatusOK, "code", question{User: s.User, Value: wanted.Email})
			}
		})(w, r, s)
		return
	}
	pages.Render(w, http.StatusBadRequest, "email", q)
}

func (p *Pages) verifyEmail(w http.ResponseWriter, r *http.Request, s store.Session) {
	ctx := r.Context()
	address, err := p.Mailer.Check(ctx, emailKey(s), r.PostForm.Get("code"))
	if askAgain(w, r, "code", question{User: s.User}, err) {
		return
	}
	err = p.Core.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		e := event(r, s, "email-change", s.User.Email+" to "+address)
		u, err := tx.LockUser(ctx, s.User.ID)
		if err == nil {
			err = tx.UseSession(ctx, s.ID) // a reset may have ended it just now
		}
		if err != nil {
			return e, err
		}
		u.Email = address
		return e, tx.SaveProfile(ctx, u)
	})
	if errors.Is(err, store.ErrExists) {
		pages.Render(w, http.StatusConflict, "email", question{s.User, address, "Another account has that address. Choose a different one."})
		return
	}
	if err == nil {
		p.tell(ctx, s.User, "Your e-mail address was changed", "Your account's e-mail address is now "+address+".")
	}
	back(w, r, "email", err)
}

// askAgain answers if there is an error, and reports whether there was.
func askAgain(w http.ResponseWriter, r *http.Request, page string, q question, err error) bool {
	if problem, ok := errors.AsType[onetime.Problem](err); ok {
		q.Problem = string(problem)
		pages.Render(w, http.StatusBadRequest, page, q)
	} else if err != nil {
		web.Fail(w, r, err)
	}
	return err != nil
}

// tell warns a user of a change, in case it was not theirs.
func (p *Pages) tell(ctx context.Context, u store.User, subject, text string) {
	p.Mailer.Notify(ctx, mail.Letter{
		To: u.Email, Subject: subject,
		Body: text + "\n\nAccount: " + u.Name + " at " + p.Core.Origin + "\n\nIf this was not you, tell your administrator at once.\n",
	})
}
