package credentials

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

const (
	frontendName = "credentials"
	// signInPath is where a helper sends its user. After the origin it is also the service's id.
	signInPath = "/credentials/signin"
	donePath   = "/credentials/done"
	// vouchLifetime is enough to fetch a few projects' certificates in a row.
	vouchLifetime = 5 * time.Minute
)

// Routes serves the sign-in by which a helper gets a device key, or has its user pass their factors.
func (i *Issuer) Routes(r *mux.Router) {
	i.Core.Register(frontendName, func(context.Context, json.RawMessage) (signin.Waiting, error) { return vouch{}, nil })
	r.HandleFunc(signInPath, func(w http.ResponseWriter, r *http.Request) {
		i.Core.Authenticate(w, r, signin.Request{
			Frontend: frontendName, Fresh: true, Factors: signin.AllFactors,
			Service: protocol.Service{ID: i.Core.Origin + signInPath, Name: "Project credentials"},
		})
	}).Methods(http.MethodGet)
	r.HandleFunc(donePath, func(w http.ResponseWriter, _ *http.Request) {
		web.Message{Title: "You can close this tab", Text: "Go back to the Tacit app or your terminal, where the request for a credential goes on."}.Show(w, http.StatusOK)
	}).Methods(http.MethodGet)
}

// vouch implements signin.Waiting.
type vouch struct{ signin.OwnPage }

// Grant vouches only for the device whose helper passed this very login.
func (vouch) Grant(ctx context.Context, tx *store.Tx, s store.Session) (http.HandlerFunc, error) {
	var err error
	if s.MultiFactor() && s.DeviceID != "" {
		err = tx.VouchForDevice(ctx, s, time.Now().Add(vouchLifetime))
	}
	return http.RedirectHandler(donePath, http.StatusSeeOther).ServeHTTP, err
}

func (vouch) Refuse(w http.ResponseWriter, _ *http.Request, _ signin.Refusal) {
	web.Message{Title: "Sign-in cancelled", Text: "No credential was issued. You can close this tab."}.Show(w, http.StatusOK)
}
