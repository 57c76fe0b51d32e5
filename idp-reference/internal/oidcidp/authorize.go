package oidcidp

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

const (
	maxState = 4096
	maxNonce = 512
)

var s256Challenge = regexp.MustCompile(`^[A-Za-z0-9_-]{43}$`)

// A request is what must be remembered of a client's request in order to answer it.
type request struct {
	ClientID    string   `json:"client"`
	RedirectURI string   `json:"redirect_uri"`
	FormPost    bool     `json:"form_post,omitempty"`
	State       []byte   `json:"state,omitempty"` // bytes, as it need not be UTF-8
	Scopes      []string `json:"scopes"`
	Nonce       string   `json:"nonce,omitempty"`
	Challenge   string   `json:"challenge,omitempty"`
	Subject     string   `json:"subject,omitempty"` // the user whom the client insists on
}

// serveAuthorize follows OpenID Connect Core, section 3.1.2.
func (p *Provider) serveAuthorize(w http.ResponseWriter, r *http.Request) {
	if !web.ParseForm(w, r) {
		return
	}
	c, err := p.client(r.Context(), r.Form.Get("client_id"))
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		web.Fail(w, r, err)
		return
	}
	if fault := addressFault(r, c, err == nil); fault != "" {
		p.noteRefusal(r, c, fault)
		web.Message{
			Title:  "This sign-in request was refused",
			Text:   "The service is not set up to sign you in here, or its request is faulty. Tell whoever runs it.",
			Detail: fault,
		}.Show(w, http.StatusBadRequest)
		return
	}
	if web.Resend(w, r, "Signing in", authorizePath) {
		return
	}
	a := &answer{p, c, request{
		ClientID: c.ID, RedirectURI: r.Form.Get("redirect_uri"), State: []byte(r.Form.Get("state")),
		FormPost: r.Form.Get("response_mode") == string(oidc.ResponseModeFormPost),
	}}
	ask, err := a.read(r)
	if refusal, ok := errors.AsType[*oidc.Error](err); ok {
		p.noteRefusal(r, c, refusal.Description)
		a.sendError(w, r, refusal)
	} else if err != nil {
		web.Fail(w, r, err)
	} else {
		p.core.Authenticate(w, r, ask)
	}
}

// addressFault says why no answer can be sent to the client, not even an error (RFC 6749, section 4.1.2.1).
func addressFault(r *http.Request, c client, known bool) string {
	uri := r.Form.Get("redirect_uri")
	switch err := checkForm(r.Form); {
	case err != nil:
		return "In the request, " + describe(err) + "."
	case !known:
		return fmt.Sprintf("The client %.100q is not registered. Add it with “tacit-idp client add”.", r.Form.Get("client_id"))
	case !slices.Contains(c.RedirectURIs(), uri):
		return fmt.Sprintf("The redirect URI %.300q is not registered for the client %q. It must match exactly; see “tacit-idp client list”.", uri, c.ID)
	case len(r.Form.Get("state")) > maxState:
		return fmt.Sprintf("The request's state is longer than %d bytes.", maxState)
	}
	return ""
}

func (p *Provider) noteRefusal(r *http.Request, c client, detail string) {
	event := store.Event{Action: "sign-in", Outcome: "refused", Address: web.Address(r), Detail: detail}
	if c.ID != "" {
		event.Service = c.ServiceID()
	}
	p.core.Audit.Note(event)
}

// read completes a.request. An *oidc.Error is for the client.
func (a *answer) read(r *http.Request) (ask signin.Request, err error) {
	var in oidc.AuthRequest
	if err := a.provider.decoder.Decode(&in, r.Form); err != nil {
		return ask, oidc.ErrInvalidRequest().WithDescription("max_age must be a whole number of seconds")
	}
	if r.Form.Get("request_uri") != "" {
		return ask, &oidc.Error{ErrorType: "request_uri_not_supported", Description: "send the parameters themselves"}
	}
	if err := a.client.check(&in); err != nil {
		return ask, err
	}
	if r.Form.Get("max_age") == "" { // RFC 6749, section 3.1: an empty parameter counts as omitted
		in.MaxAge = nil
	}
	if in.MaxAge, err = op.ValidateAuthReqPrompt(in.Prompt, in.MaxAge); err != nil {
		return ask, err
	}
	a.request.Scopes, a.request.Nonce, a.request.Challenge = within(in.Scopes, a.client.scopes()), in.Nonce, in.CodeChallenge
	if in.IDTokenHint != "" {
		hint, err := a.provider.readHint(r.Context(), in.IDTokenHint)
		if err != nil {
			return ask, err
		}
		if hint == nil || hint.AuthorizedParty != a.client.ID {
			return ask, oidc.ErrLoginRequired().WithDescription("id_token_hint was not issued to this client, or its key has been withdrawn")
		}
		a.request.Subject = hint.Subject
	}
	ask = signin.Request{
		Frontend: frontendName, Service: protocol.Service{ID: a.client.ServiceID(), Name: a.client.Title()},
		Passive: slices.Contains(in.Prompt, oidc.PromptNone), Factors: a.client.demand(in.ACRValues),
	}
	if ask.Fresh, err = a.needsFresh(r, &in); err != nil {
		return ask, err
	}
	ask.Data, err = json.Marshal(a.request)
	return ask, err
}

func (c client) check(in *oidc.AuthRequest) error {
	invalid := oidc.ErrInvalidRequest().WithDescription
	switch {
	case in.RequestParam != "":
		return oidc.ErrRequestNotSupported().WithDescription("send the parameters themselves")
	case in.ResponseType == "":
		return invalid("response_type is missing")
	case !slices.Contains(c.ResponseTypes(), in.ResponseType):
		return &oidc.Error{ErrorType: "unsupported_response_type", Description: "response_type must be code"}
	case !slices.Contains([]oidc.ResponseMode{"", oidc.ResponseModeQuery, oidc.ResponseModeFormPost}, in.ResponseMode):
		return invalid("response_mode must be query or form_post")
	case !slices.Contains(in.Scopes, oidc.ScopeOpenID):
		return oidc.ErrInvalidScope().WithDescription("scope must include openid")
	case len(in.Nonce) > maxNonce || !utf8.ValidString(in.Nonce):
		return invalid("nonce must be text of at most %d bytes", maxNonce)
	case in.CodeChallenge == "" && c.Public():
		return invalid("a public client must use PKCE: send code_challenge, with code_challenge_method=S256")
	case in.CodeChallenge != "" && in.CodeChallengeMethod != oidc.CodeChallengeMethodS256:
		return invalid("code_challenge_method must be S256")
	case in.CodeChallenge != "" && !s256Challenge.MatchString(in.CodeChallenge):
		return invalid("code_challenge must be a SHA-256 hash in base64url without padding")
	}
	return nil
}

// needsFresh reports whether the user must approve in the helper, which is also
// where they consent and choose an account.
func (a *answer) needsFresh(r *http.Request, in *oidc.AuthRequest) (bool, error) {
	if slices.Contains(in.Prompt, oidc.PromptConsent) || slices.Contains(in.Prompt, oidc.PromptSelectAccount) {
		return true, nil
	}
	if in.MaxAge == nil && a.request.Subject == "" {
		return false, nil
	}
	s, err := a.provider.core.Sessions.Current(r)
	if errors.Is(err, store.ErrNotFound) {
		// The helper may sign in to a trusted service unasked, which would not meet a max_age.
		return in.MaxAge != nil, nil
	} else if err != nil {
		return false, err
	}
	tooOld := in.MaxAge != nil && (*in.MaxAge == 0 || time.Since(s.SignedIn).Seconds() > float64(*in.MaxAge))
	return tooOld || !a.suits(s.User), nil
}
