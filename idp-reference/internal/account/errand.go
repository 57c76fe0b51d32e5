package account

import (
	"context"
	"encoding/json"
	"net/http"
	"strconv"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const frontendName = "account"

// An errand is why these pages sent the browser to the helper.
type errand string

const (
	enrol  errand = "enrol"
	change errand = "password"
	rename errand = "name"
)

var refusals = map[errand]web.Message{
	enrol:  {Title: "Set-up cancelled", Text: "No password was set. Open your invitation link again when you are ready."},
	change: {Title: "Password change cancelled", Text: "Your password is the same as before.", Link: web.ToAccount},
	rename: {Title: "Name change cancelled", Text: "Your user name is the same as before.", Link: web.ToAccount},
}

func (e errand) data() json.RawMessage { return json.RawMessage(strconv.Quote(string(e))) }

// returning implements signin.Waiting.
type returning struct {
	signin.OwnPage
	pages  *Pages
	errand errand
}

func (p *Pages) resume(_ context.Context, data json.RawMessage) (signin.Waiting, error) {
	waiting := returning{pages: p}
	err := json.Unmarshal(data, &waiting.errand)
	return waiting, err
}

func (b returning) Grant(_ context.Context, _ *store.Tx, s store.Session) (http.HandlerFunc, error) {
	return func(w http.ResponseWriter, r *http.Request) {
		if done := notices[string(b.errand)].Title; b.errand != enrol {
			b.pages.tell(r.Context(), s.User, done, done+".")
		}
		back(w, r, string(b.errand), nil)
	}, nil
}

func (b returning) Refuse(w http.ResponseWriter, _ *http.Request, _ signin.Refusal) {
	refusals[b.errand].Show(w, http.StatusOK)
}
