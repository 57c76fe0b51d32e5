package web

import (
	"errors"
	"net/http"
	"strconv"

	"tacit/helper/control"
	"tacit/helper/internal/passgen"
	"tacit/helper/internal/plain"
	"tacit/helper/internal/signin"
)

// A view is what a page is made from.
type view struct {
	control.Prompt
	Ticket, Login string
	// Edition is empty on a page that stays whatever happens to the sign-in.
	Edition string
	// Secret is a recovery code or a generated password.
	Secret string

	Keyring, Damaged, HasWindow bool
}

func (s *Site) page(p control.Prompt) string {
	switch {
	case p.Step == control.StepDone || p.Step == control.StepDenied:
		return "leaving"
	case p.Step == control.StepFailed || p.Step == control.StepWorking:
		return string(p.Step)
	case !s.Window.InBrowser():
		return "waiting"
	case p.Step == control.StepEnrol || p.Step == control.StepChange:
		return "new-password"
	}
	return string(p.Step)
}

// edition changes whenever a prompt's page would.
func (s *Site) edition(p control.Prompt) string {
	page := s.page(p)
	if page == "working" {
		return page
	}
	return page + strconv.Itoa(p.Turn)
}

// render shows a prompt, with what was wrong with the last answer.
func (s *Site) render(w http.ResponseWriter, flow *signin.Flow, p control.Prompt, problem error) {
	v := view{Prompt: p, Ticket: flow.Ticket(), Login: flow.Login(), Edition: s.edition(p)}
	if problem != nil {
		v.Problem, v.Damaged = plain.Sentence(problem), errors.Is(problem, control.ErrDamaged)
	}
	page := s.page(p)
	switch page {
	case "unlock":
		v.Keyring = s.Keychains.Status().Keyring
	case "waiting":
		v.HasWindow = s.Window.Available()
	case "new-password":
		v.Secret, _ = passgen.Generate(passgen.DefaultLength, false) // it refuses only other lengths
	}
	pages().Render(w, http.StatusOK, page, v)
}

// Account names the account, unless the page asks which it is.
func (v view) Account() string {
	switch {
	case v.Step == control.StepApprove && len(v.Accounts) == 1:
		return v.Accounts[0].User
	case v.Step == control.StepApprove || v.Step == control.StepPassword:
		return ""
	}
	return v.User
}
