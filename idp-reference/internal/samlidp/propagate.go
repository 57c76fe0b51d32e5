package samlidp

import (
	"embed"
	"errors"
	"fmt"
	"html/template"
	"log"
	"net/http"
	"net/url"
	"strings"

	"github.com/crewjam/saml"

	"tacit/assets"
	"tacit/idp-reference/internal/web"
)

var (
	//go:embed pages
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", nil)
)

const (
	signingOut = "Signing out"
	// libraryCookie holds a logout's progress, signed. Every IdP on a host would
	// share that name, so browsers get ours in its place.
	libraryCookie = "saml_idp_logout"
)

// runLogout lets the library take a step of a logout, and sends the result to
// the browser with our pages and cookie in place of the library's.
func (p *Provider) runLogout(w http.ResponseWriter, r *http.Request, ended endedSessions, step func(*saml.IdentityProvider, http.ResponseWriter, *http.Request)) {
	lib, err := p.library(r.Context())
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	var (
		request  *saml.IdpLogoutRequestForm
		response *saml.IdpAuthnRequestForm
		complete *saml.IdpLogoutComplete
		remarks  strings.Builder
	)
	lib.SessionProvider, lib.Logger = ended, log.New(&remarks, "", 0)
	lib.LogoutRequestFormTemplate, lib.ResponseFormTemplate, lib.LogoutCompleteTemplate = capture(&request), capture(&response), capture(&complete)
	inner := r.Clone(r.Context())
	inner.Header.Del("Cookie")
	inner.AddCookie(&http.Cookie{Name: libraryCookie, Value: p.logoutCookie.Get(r)})
	out := headersOnly{}
	step(lib, out, inner)

	for _, line := range out.Header().Values("Set-Cookie") {
		if cookie, err := http.ParseSetCookie(line); err == nil && cookie.Name == libraryCookie {
			p.logoutCookie.Set(w, cookie.Value)
		}
	}
	switch location := out.Header().Get("Location"); {
	case location != "":
		web.Leave(w, r, signingOut, location)
	case request != nil:
		web.PostForm(w, signingOut, request.URL, url.Values{"SAMLRequest": {request.SAMLRequest}})
	case response != nil:
		postResponse(w, signingOut, *response)
	case complete != nil:
		pages.Render(w, http.StatusOK, "signedout", p.titles(r, complete.Failed))
	default:
		web.Message{
			Title:  "Signing out did not finish",
			Text:   "A service did not confirm that it signed you out, so you may still be signed in to some. Close the browser to be sure.",
			Detail: fmt.Sprintf("%.300s", remarks.String()),
		}.Show(w, http.StatusBadRequest)
	}
}

func (p *Provider) titles(r *http.Request, entityIDs []string) (titles []string) {
	for _, title := range entityIDs {
		if s, err := p.service(r.Context(), title); err == nil {
			title = s.Title()
		}
		titles = append(titles, title)
	}
	return titles
}

// capture returns a template that keeps its data instead of showing it.
func capture[T any](into **T) *template.Template {
	keep := func(data T) string { *into = &data; return "" }
	return template.Must(template.New("").Funcs(template.FuncMap{"keep": keep}).Parse("{{keep .}}"))
}

// headersOnly is an http.ResponseWriter that drops all else.
type headersOnly http.Header

func (h headersOnly) Header() http.Header       { return http.Header(h) }
func (headersOnly) Write(b []byte) (int, error) { return len(b), nil }
func (headersOnly) WriteHeader(int)             {}

// endedSessions are the participants of the sessions that a logout has just
// ended. To the library they stand for the session store, with nothing left to do.
type endedSessions []saml.SessionParticipant

func (e endedSessions) SessionParticipants(*http.Request, func(*saml.Session) bool) ([]saml.SessionParticipant, error) {
	return e, nil
}

func (endedSessions) InvalidateSession(http.ResponseWriter, *http.Request, *saml.IdpLogoutRequest) error {
	return nil
}

func (endedSessions) GetSession(http.ResponseWriter, *http.Request, *saml.IdpAuthnRequest) *saml.Session {
	return nil
}

func (endedSessions) AddSessionParticipant(*http.Request, *saml.Session, saml.SessionParticipant) error {
	return errors.New("the session has ended")
}
