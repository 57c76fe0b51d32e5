package signin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

// errOutdated means that the account or the device key changed after the helper's proof.
var errOutdated = errors.New("the account changed during the sign-in")

// errNameTaken means that someone else came first to the name of a Rename.
var errNameTaken = errors.New("the user name is taken")

// actions names each purpose in the audit log.
var actions = map[protocol.Purpose]string{
	protocol.SignIn:  "sign-in",
	protocol.Confirm: "sign-in",
	protocol.Enrol:   "enrol",
	protocol.Change:  "password-change",
	protocol.Rename:  "rename",
}

// finish receives the browser back from the helper.
func (c *Core) finish(w http.ResponseWriter, r *http.Request) {
	result, err := c.Protocol.Finish(w, r)
	denied := errors.Is(err, protocol.ErrDenied)
	if err != nil && !denied {
		if errors.Is(err, protocol.ErrWrongBrowser) {
			c.Audit.Note(store.Event{Action: "sign-in", Outcome: "wrong-browser", Address: web.Address(r)})
		}
		explain(w, r, err)
		return
	}
	var e envelope
	if err := json.Unmarshal(result.Login.Data, &e); err != nil {
		web.Fail(w, r, err)
		return
	}
	c.noteReturn(w, r, e.Ticket)
	if denied {
		c.Audit.Note(store.Event{Action: actions[result.Login.Purpose], Outcome: "denied", Service: result.Login.Service.ID, Address: web.Address(r)})
		c.refuse(w, r, e, Denied)
		return
	}
	c.Continue(w, r, Suspended{
		UserID: result.Account.ID, Generation: result.Account.Generation, Service: result.Login.Service, Envelope: e, Result: &result,
	}, nil)
}

// complete commits a login in one transaction and resumes its front end. It
// answers the request, unless it returns an error.
func (c *Core) complete(w http.ResponseWriter, r *http.Request, result protocol.Result, e envelope, passed store.Passes) error {
	ctx := r.Context()
	waiting, err := c.resume(ctx, e)
	if err != nil {
		return err
	}
	var reply http.HandlerFunc
	var token string
	err = c.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		event := store.Event{
			Action: actions[result.Login.Purpose], Service: result.Login.Service.ID,
			Method: string(result.Method), Address: web.Address(r), Detail: describe(passed),
		}
		user, err := tx.LockUser(ctx, result.Account.ID)
		if err != nil {
			return event, err
		}
		if err := c.checkFactors(ctx, tx, result.Account.ID, result.Method == protocol.ByKey, e.Factors, passed); err != nil {
			return event, err
		}
		previous, err := c.Sessions.Previous(tx, r)
		if err != nil {
			return event, err
		}
		if result.Login.Purpose == protocol.Rename {
			event.Detail = "from " + result.Account.Name
		}
		s := store.Session{Method: string(result.Method), Passed: passed}
		if s.User, err = commitAccount(ctx, tx, user, result); err != nil {
			return event, err
		}
		if s.DeviceID, err = commitDevice(ctx, tx, result); err != nil {
			return event, err
		}
		if s, token, err = c.Sessions.Start(tx, r, previous, s, result.Login.Purpose != protocol.SignIn || len(passed) > 0); err != nil {
			return event, err
		}
		reply, err = c.grant(ctx, tx, result.Login.Service, c.demand(waiting, result.Login.Service, e), s, &event)
		return event, err
	})
	if errors.Is(err, store.ErrNotFound) {
		return errOutdated
	} else if err != nil {
		return err
	}
	c.Sessions.SetCookie(w, r, token)
	reply(w, r)
	return nil
}

// commitAccount takes the user as locked by tx.
func commitAccount(ctx context.Context, tx *store.Tx, user store.User, result protocol.Result) (_ store.User, err error) {
	if user.Disabled || user.Generation != result.Account.Generation || user.Name != result.Account.Name {
		return user, errOutdated
	}
	if result.Login.Purpose == protocol.Enrol {
		// The generation does not tell: a newer invitation or another address leaves
		// it alone, and a reset can fall between reading the invitation and Begin.
		if err := tx.CheckInvitation(ctx, user.ID, result.Login.InvitationHash); err != nil {
			return user, err
		}
	}
	switch result.Login.Purpose {
	case protocol.SignIn, protocol.Confirm:
		return user, nil
	case protocol.Enrol, protocol.Change:
		user.Record = result.NewRecord
		return tx.NextGeneration(ctx, user)
	case protocol.Rename:
		user.Name, user.Record = result.Login.NewUser, result.NewRecord
		if err = tx.RenameUser(ctx, user); errors.Is(err, store.ErrExists) {
			err = errNameTaken
		}
		return user, err
	}
	return user, fmt.Errorf("no login has the purpose %q", result.Login.Purpose)
}

// commitDevice returns the id of the key that the helper holds from now on.
func commitDevice(ctx context.Context, tx *store.Tx, result protocol.Result) (string, error) {
	if key := result.NewKey; key != nil {
		return key.ID, tx.AddDevice(ctx, store.Device{
			ID: key.ID, UserID: result.Account.ID, Label: key.Label,
			PublicKey: key.PublicKey, Generation: key.Generation, Expires: key.Expires,
		}, result.KeyID)
	}
	if result.Method != protocol.ByKey {
		return "", nil
	}
	return result.KeyID, tx.UseDevice(ctx, result.Account.ID, result.KeyID)
}

func explain(w http.ResponseWriter, r *http.Request, err error) {
	switch {
	case errors.Is(err, protocol.ErrWrongBrowser):
		web.Message{
			Title: "This sign-in was started in another browser",
			Text: "It has been cancelled, and nobody was signed in. If you followed a link that someone sent you, they may have been trying to get into your account. " +
				"If you started it yourself, allow cookies for this site and start again from the service.",
		}.Show(w, http.StatusForbidden)
	case errors.Is(err, protocol.ErrLoginGone), errors.Is(err, protocol.ErrNotFound), errors.Is(err, errOutdated):
		web.Message{
			Title: "This sign-in has expired",
			Text:  "It took too long, was already used, or the account has changed since. Go back to the service and sign in again.",
			Link:  web.ToAccount,
		}.Show(w, http.StatusGone)
	case errors.Is(err, store.ErrUsedUp):
		web.Message{
			Title: "Too many sign-ins",
			Text:  "This service has asked to sign you in over and over, and may be stuck in a loop. Close its tabs and try again in 10 minutes. If it keeps happening, tell whoever runs it.",
			Link:  web.ToAccount,
		}.Show(w, http.StatusTooManyRequests)
	case errors.Is(err, errNameTaken):
		web.Message{Title: "That user name is not available", Text: "Your user name is the same as before.", Link: web.ToAccount}.Show(w, http.StatusConflict)
	case errors.Is(err, ErrServiceGone):
		web.Message{
			Title: "This service is no longer registered",
			Text:  "It was removed or changed while you were signing in. Go back to it and try again, or ask your administrator.",
		}.Show(w, http.StatusGone)
	default:
		web.Fail(w, r, err)
	}
}
