package web

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/passgen"
	"tacit/helper/internal/plain"
	"tacit/helper/internal/signin"
	"tacit/protocol"
)

const (
	// patience is how long a request waits for the next step before it shows progress instead.
	patience = 700 * time.Millisecond
	// newsWait is short because a browser shares six connections among all its tabs.
	newsWait = 2 * time.Second
)

var errMismatch = errors.New("the two passwords differ; type both again")

// A tabHandler serves the tab that began a sign-in.
type tabHandler func(http.ResponseWriter, *http.Request, *signin.Flow)

// forTab finds a sign-in by the ticket that only its own pages hold. An address
// copied to another tab does not count, as the browser says that no page led there.
func (s *Site) forTab(next tabHandler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		flow, err := s.Queue.ByTicket(r.FormValue("tab"))
		if site := r.Header.Get("Sec-Fetch-Site"); err != nil || site != "" && site != "same-origin" {
			over(w)
			return
		}
		next(w, r, flow)
	}
}

func over(w http.ResponseWriter) {
	notice(w, http.StatusGone, "This sign-in is over", "Go back to the service and start again.")
}

func (s *Site) login(w http.ResponseWriter, r *http.Request) {
	origin, login, err := protocol.ParseHelperLink(r.URL.Query())
	if err != nil {
		notice(w, http.StatusBadRequest, "This sign-in link is not valid", plain.Sentence(err))
		return
	}
	flow, err := s.Queue.Begin(origin, login)
	if err != nil {
		notice(w, http.StatusTooManyRequests, "Tacit is busy", plain.Sentence(err))
		return
	}
	s.resume(w, r, flow)
}

// resume shows where a sign-in stands, or sends the browser back to the IdP.
func (s *Site) resume(w http.ResponseWriter, r *http.Request, flow *signin.Flow) {
	prompt := settle(r, flow, -1)
	if prompt.Step != control.StepDone && prompt.Step != control.StepDenied {
		s.render(w, flow, prompt, nil)
		return
	}
	returnURL := flow.TakeReturnURL()
	if returnURL == "" {
		over(w)
		return
	}
	// Not http.Redirect, which would repeat the code in the body.
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Location", returnURL)
	w.WriteHeader(http.StatusSeeOther)
}

func settle(r *http.Request, flow *signin.Flow, turn int) control.Prompt {
	ctx, cancel := context.WithTimeout(r.Context(), patience)
	defer cancel()
	prompt, _ := flow.Settled(ctx, turn) // if it takes longer, the page shows progress
	return prompt
}

// answer takes a page's form. It never redirects: Chrome would hold the
// redirect to the page's form-action.
func (s *Site) answer(w http.ResponseWriter, r *http.Request, flow *signin.Flow) {
	turn, _ := strconv.Atoi(r.PostFormValue("turn")) // no turn is a stale one
	var err error
	switch action := r.PostFormValue("action"); {
	case action == "deny":
		_ = flow.Deny() // the page that follows says so if it was too late
	case action == "look" || !s.Window.InBrowser():
		turn = -1
	case action == "create":
		if err = s.create(w, r, flow); err == nil {
			return
		}
	case action == "repair":
		turn, err = -1, s.Keychains.Repair("")
	default:
		var answer control.Answer
		if answer, err = readAnswer(r); err == nil {
			err = flow.Answer(r.Context(), turn, answer)
		}
	}
	if errors.Is(err, control.ErrStale) || errors.Is(err, control.ErrNotFound) {
		err = nil
	}
	if err != nil {
		turn = -1
	}
	s.render(w, flow, settle(r, flow, turn), err)
}

func readAnswer(r *http.Request) (control.Answer, error) {
	form := r.PostFormValue
	answer := control.Answer{
		MasterPassword: form("master_password"), Account: form("account"), User: form("user"), Password: form("password"),
		Remember: form("remember") != "", NewPassword: form("generated"), Invitation: form("invitation"),
	}
	if form("source") == "own" {
		if answer.NewPassword = form("new_password"); answer.NewPassword == "" {
			return answer, errors.New("type your own password, or choose the generated one")
		}
		if answer.NewPassword != form("confirm") {
			return answer, errMismatch
		}
	}
	return answer, nil
}

func (s *Site) create(w http.ResponseWriter, r *http.Request, flow *signin.Flow) error {
	if flow.Prompt().Step != control.StepCreate {
		return control.ErrStale
	}
	password := r.PostFormValue("master_password")
	if password != r.PostFormValue("confirm") {
		return errMismatch
	}
	code, err := s.Keychains.Create("", password)
	if err == nil {
		pages().Render(w, http.StatusOK, "recovery", view{Prompt: flow.Prompt(), Ticket: flow.Ticket(), Secret: code})
	}
	return err
}

// news tells a page's script when the page is out of date, and how far the work is.
func (s *Site) news(w http.ResponseWriter, r *http.Request, flow *signin.Flow) {
	flow.Heard(2 * newsWait)
	ctx, cancel := context.WithTimeout(r.Context(), newsWait)
	defer cancel()
	shown, done := r.PostFormValue("shown"), r.PostFormValue("done")
	prompt, _ := flow.Until(ctx, func(p control.Prompt) bool {
		return shown != "" && (s.edition(p) != shown || strconv.Itoa(p.Done) != done)
	})
	if r.Context().Err() != nil { // the tab has left the page
		flow.Heard(0)
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(struct {
		Edition string `json:"edition"`
		Done    int    `json:"done"`
		Total   int    `json:"total"`
	}{s.edition(prompt), prompt.Done, prompt.Total}) // the tab may have gone
}

func (s *Site) strength(w http.ResponseWriter, r *http.Request, flow *signin.Flow) {
	if !s.Window.InBrowser() {
		http.Error(w, "Passwords are taken in the Tacit window.", http.StatusForbidden)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(passgen.Strength(r.PostFormValue("password"), flow.Prompt().User)) // the tab may have gone
}
