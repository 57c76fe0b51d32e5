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

// An errand is why these pages sent the browser to the helper. It implements signin.Waiting.
type errand string

const (
	enrol  errand = "enrol"
	change errand = "password"
)

var refusals = map[errand]web.Message{
	enrol:  {Title: "Set-up cancelled", Text: "No password was set. Open your invitation link again when you are ready."},
	change: {Title: "Password change cancelled", Text: "Your password is the same as before.", Link: web.ToAccount},
}

func (e errand) data() json.RawMessage { return json.RawMessage(strconv.Quote(string(e))) }

func resume(_ context.Context, data json.RawMessage) (signin.Waiting, error) {
	var e errand
	err := json.Unmarshal(data, &e)
	return e, err
}

func (e errand) Grant(context.Context, *store.Tx, store.Session) (http.HandlerFunc, error) {
	return http.RedirectHandler(web.AccountPath+"?done="+string(e), http.StatusSeeOther).ServeHTTP, nil
}

func (e errand) Refuse(w http.ResponseWriter, _ *http.Request, _ signin.Refusal) {
	refusals[e].Show(w, http.StatusOK)
}
