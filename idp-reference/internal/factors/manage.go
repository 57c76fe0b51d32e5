package factors

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode"

	"tacit/idp-reference/internal/gate"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const (
	maxFactors = 32
	maxLabel   = 100

	errTooMany   problem = "You can have at most 32 steps. Remove one first."
	errDuplicate problem = "You have this step already."
)

// Confirming asks for all present factors. It takes the password too, or a stolen
// device key could add a first factor and so shut the owner out.
var changing = gate.Matter{Title: "Changing your sign-in steps", Lasts: 10 * time.Minute, NeedsPassword: true}

type listPage struct {
	User          store.User
	Factors       []store.Factor
	RecoveryCodes int
	Offered       map[string]bool
	Upstreams     []store.Upstream
	Done          string
	Problem       problem
}

func (p *Pages) list(w http.ResponseWriter, r *http.Request, s store.Session) { p.report(w, r, s, nil) }

// report shows the user's factors, and what went wrong if anything did.
func (p *Pages) report(w http.ResponseWriter, r *http.Request, s store.Session, err error) {
	trouble, ok := errors.AsType[problem](err)
	if err != nil && !ok {
		web.Fail(w, r, err)
		return
	}
	ctx, from := r.Context(), p.Core.Store
	page := listPage{User: s.User, Offered: map[string]bool{}, Done: r.URL.Query().Get("done"), Problem: trouble}
	for k := range p.kinds {
		page.Offered[string(k)] = true
	}
	var errs [3]error
	page.Factors, errs[0] = from.Factors(ctx, s.User.ID)
	page.RecoveryCodes, errs[1] = from.CountRecoveryCodes(ctx, s.User.ID)
	page.Upstreams, errs[2] = from.Upstreams(ctx)
	if err := errors.Join(errs[:]...); err != nil {
		web.Fail(w, r, err)
		return
	}
	pages.Render(w, statusOf(trouble), "list", page)
}

// add stores nothing: the user must first pass the new factor.
func (p *Pages) add(w http.ResponseWriter, r *http.Request, s store.Session) {
	f := store.NewFactor(s.User.ID, store.FactorKind(r.PostForm.Get("kind")))
	k, ok := p.kinds[f.Kind]
	if !ok {
		p.report(w, r, s, problem("This kind of step is not offered here. Choose another."))
		return
	}
	others, err := p.Core.Store.Factors(r.Context(), s.User.ID)
	if err == nil {
		err = k.draft(r.Context(), &f, r.PostForm.Get("value"))
	}
	if err = cmp.Or(err, checkRoom(others, f)); err != nil {
		p.report(w, r, s, err)
		return
	}
	p.open(w, r, attempt{UserID: s.User.ID, Generation: s.User.Generation, Draft: &f, Session: s.ID})
}

func checkRoom(others []store.Factor, f store.Factor) error {
	if len(others) >= maxFactors {
		return errTooMany
	}
	if slices.ContainsFunc(others, func(o store.Factor) bool { return o.Kind == f.Kind && bytes.Equal(o.Secret, f.Secret) }) {
		return errDuplicate
	}
	return nil
}

// cleanLabel makes one short line of a name that only helps the user tell factors apart.
func cleanLabel(text string) string {
	label := []rune(strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " "))
	return string(label[:min(len(label), maxLabel)])
}

// keep stores a draft that has been passed.
func (p *Pages) keep(w http.ResponseWriter, r *http.Request, t *turn) error {
	ctx, f := r.Context(), t.factor
	f.Label = cleanLabel(cmp.Or(f.Label, r.PostForm.Get("label")))
	s, err := p.Core.Sessions.Current(r)
	if err != nil || s.ID != t.Value.Session {
		return cmp.Or(err, store.ErrNotFound)
	}
	if err := p.close(w, r, t); err != nil {
		return err
	}
	var codes []string
	var token string
	err = p.Core.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
		event := changeEvent(r, s.User, "factor-add", f)
		if _, err := tx.LockUser(ctx, s.User.ID); err != nil {
			return event, err
		}
		others, err := tx.Factors(ctx, s.User.ID)
		if err = cmp.Or(err, checkRoom(others, f)); err != nil {
			return event, err
		}
		s.Passed = append(s.Passed, store.Pass{Factor: f.ID, By: f.Kind})
		if token, err = p.Core.Sessions.Strengthen(ctx, tx, s); err != nil {
			return event, err
		}
		if err := tx.AddFactor(ctx, f); err != nil || len(others) > 0 {
			return event, err
		}
		if codes, err = newRecoveryCodes(ctx, tx, s.User.ID); err != nil {
			return event, err
		}
		// Whoever got in with the password alone must not stay in.
		return event, tx.SignOutOthers(ctx, s)
	})
	if trouble, ok := errors.AsType[problem](err); ok {
		p.report(w, r, s, trouble)
		return nil
	} else if err != nil {
		return err
	}
	p.Core.Sessions.SetCookie(w, r, token)
	p.notify(ctx, s.User, "A sign-in step was added", "An extra sign-in step was added to your account: "+title(f.Kind)+".")
	if codes != nil {
		pages.Render(w, http.StatusOK, "recovery", recoveryPage{Codes: codes, First: true})
	} else {
		http.Redirect(w, r, listPath+"?done=add", http.StatusSeeOther)
	}
	return nil
}

func (p *Pages) remove(w http.ResponseWriter, r *http.Request, s store.Session) {
	ctx := r.Context()
	var removed store.Factor
	err := p.Core.Audit.Update(ctx, func(tx *store.Tx) (_ store.Event, err error) {
		removed, err = removeFactor(ctx, tx, s.User.ID, r.PostForm.Get("id"))
		return changeEvent(r, s.User, "factor-remove", removed), err
	})
	switch {
	case errors.Is(err, store.ErrNotFound):
		http.Redirect(w, r, listPath, http.StatusSeeOther)
	case err != nil:
		web.Fail(w, r, err)
	default:
		p.notify(ctx, s.User, "A sign-in step was removed", "An extra sign-in step was removed from your account: "+title(removed.Kind)+".")
		http.Redirect(w, r, listPath+"?done=remove", http.StatusSeeOther)
	}
}

func changeEvent(r *http.Request, u store.User, action string, f store.Factor) store.Event {
	return store.Event{Action: action, User: u.Name, UserID: u.ID, Method: string(f.Kind), Address: web.Address(r), Detail: f.Label}
}
