package factors

import (
	"crypto/rand"
	"html/template"
	"net/http"
	"slices"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

type stepPage struct {
	Path, User, Service string
	Factor              store.Factor
	Number, Of          int
	Adding, Started     bool
	Problem             problem
	Available           bool
	Recovering          bool

	// What a kind fills in.
	Where   string // the address, number or provider, as far as someone who has only the password may see it
	QR      template.URL
	Key     string
	Options string // for the browser's WebAuthn call
}

func (p *Pages) show(w http.ResponseWriter, _ *http.Request, t *turn) error {
	return p.render(w, t, "")
}

func (p *Pages) render(w http.ResponseWriter, t *turn, trouble problem) error {
	page := stepPage{
		Path: stepPath + t.id, User: t.user.Name, Factor: t.factor, Adding: t.adding(), Started: t.Value.Started,
		Number: 1 + slices.IndexFunc(t.factors, func(f store.Factor) bool { return f.ID == t.factor.ID }), Of: len(t.factors),
		Problem: trouble, Recovering: trouble == errWrongRecoveryCode,
	}
	if !t.adding() {
		page.Service = t.Value.SignIn.Service.Name
	}
	if t.factor.ID == "" {
		name := "continue"
		if len(t.factors) == 0 && t.Value.SignIn.NeedsAFactor() {
			name = "needed"
		}
		pages.Render(w, http.StatusOK, name, page)
		return nil
	}
	var k kind
	if k, page.Available = p.kinds[t.factor.Kind]; page.Available {
		if err := k.present(t, &page); err != nil {
			return err
		}
	} else if trouble == "" {
		page.Problem = errUnavailable
	}
	pages.Render(w, statusOf(trouble), "step", page)
	return nil
}

// act takes the forms of a step's page.
func (p *Pages) act(w http.ResponseWriter, r *http.Request, t *turn) error {
	switch action := r.PostForm.Get("action"); {
	case action == "cancel":
		return p.cancel(w, r, t)
	case action == "continue" && !t.adding() && (t.factor.ID == "" || t.Value.SignIn.Session != ""):
		return p.finish(w, r, t)
	case t.factor.ID == "" || r.PostForm.Get("factor") != t.factor.ID:
		// The page was out of date, and what it sent must not count as a guess at another step.
		http.Redirect(w, r, stepPath+t.id, http.StatusSeeOther)
		return nil
	case action == "start":
		return p.start(w, r, t)
	case action == "recover" && !t.adding():
		return p.recover(w, r, t, r.PostForm.Get("answer"))
	default:
		return p.answer(w, r, t, r.PostForm.Get("answer"))
	}
}

func (p *Pages) start(w http.ResponseWriter, r *http.Request, t *turn) error {
	k, ok := p.kinds[t.factor.Kind].(starter)
	if !ok {
		return errUnavailable
	}
	elsewhere, err := k.start(r.Context(), t)
	if err != nil {
		return err
	}
	if elsewhere != "" {
		web.Leave(w, r, "Going to your other account", elsewhere)
		return nil
	}
	if !t.Value.Started {
		t.Value.Started = true
		if err := t.Save(r.Context()); err != nil {
			return err
		}
	}
	http.Redirect(w, r, stepPath+t.id, http.StatusSeeOther)
	return nil
}

// advance notes that the factor that was due has been passed.
func (p *Pages) advance(w http.ResponseWriter, r *http.Request, t *turn, by store.FactorKind) error {
	t.Value.Passed = append(t.Value.Passed, store.Pass{Factor: t.factor.ID, By: by})
	if _, more := t.Value.Passed.Next(t.factors); !more {
		return p.finish(w, r, t)
	}
	t.Value.Seed, t.Value.Started = rand.Text(), false
	if err := t.Save(r.Context()); err != nil {
		return err
	}
	http.Redirect(w, r, stepPath+t.id, http.StatusSeeOther)
	return nil
}

func (p *Pages) finish(w http.ResponseWriter, r *http.Request, t *turn) error {
	if err := p.close(w, r, t); err != nil {
		return err
	}
	p.Core.Continue(w, r, *t.Value.SignIn, t.Value.Passed)
	return nil
}

func (p *Pages) cancel(w http.ResponseWriter, r *http.Request, t *turn) error {
	if err := p.close(w, r, t); err != nil {
		return err
	}
	switch {
	case t.adding():
		http.Redirect(w, r, listPath, http.StatusSeeOther)
	case len(t.factors) == 0 && t.Value.SignIn.NeedsAFactor():
		p.Core.Abandon(w, r, *t.Value.SignIn, signin.NoFactors)
	default:
		p.Core.Abandon(w, r, *t.Value.SignIn, signin.Denied)
	}
	return nil
}
