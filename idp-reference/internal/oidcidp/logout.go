package oidcidp

import (
	"embed"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"tacit/assets"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

var (
	//go:embed pages
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", nil)
)

// maxReturnURL leaves room in the cookie that carries it round the SAML services.
const maxReturnURL = 2000

// A logout is a checked request of OpenID Connect RP-Initiated Logout 1.0.
type logout struct {
	ClientID, URI, State string
	hint                 *oidc.IDTokenClaims
}

func (l logout) returnURL() string {
	if l.URI == "" || l.State == "" {
		return l.URI
	}
	return withQuery(l.URI, url.Values{"state": {l.State}})
}

// serveLogout signs out at once if the client shows that it belongs to this
// session. Otherwise any page could have sent the browser here, so it asks.
func (p *Provider) serveLogout(w http.ResponseWriter, r *http.Request) {
	if !web.ParseForm(w, r) || web.Resend(w, r, "Signing out", logoutPath) {
		return
	}
	l, ok := p.readLogout(w, r)
	if !ok {
		return
	}
	s, err := p.core.Sessions.Current(r)
	switch {
	case errors.Is(err, store.ErrNotFound):
		err = p.endHinted(r, l)
	case err == nil && (l.hint == nil || l.hint.SessionID != p.sid(l.ClientID, s)):
		pages.Render(w, http.StatusOK, "confirm", struct {
			logout
			User, Action string
		}{l, s.User.Name, confirmPath})
		return
	}
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	p.signOut(w, r, l.returnURL())
}

func (p *Provider) confirmLogout(w http.ResponseWriter, r *http.Request) {
	if l, ok := p.readLogout(w, r); ok {
		p.signOut(w, r, l.returnURL())
	}
}

// readLogout answers the request itself if it returns false.
func (p *Provider) readLogout(w http.ResponseWriter, r *http.Request) (logout, bool) {
	l := logout{ClientID: r.Form.Get("client_id"), URI: r.Form.Get("post_logout_redirect_uri"), State: r.Form.Get("state")}
	fault, err := p.checkLogout(r, &l)
	if err != nil {
		web.Fail(w, r, err)
	} else if fault != "" {
		web.Message{
			Title:  "You are not signed out yet",
			Text:   "The service's request to sign you out was refused. You can sign out on your account page.",
			Detail: fault, Link: web.ToAccount,
		}.Show(w, http.StatusBadRequest)
	}
	return l, err == nil && fault == ""
}

// checkLogout completes l, or says what is wrong with it.
func (p *Provider) checkLogout(r *http.Request, l *logout) (fault string, err error) {
	if err := checkForm(r.Form); err != nil {
		return "In the request, " + describe(err) + ".", nil
	}
	if l.hint, err = p.readHint(r.Context(), r.Form.Get("id_token_hint")); err != nil {
		return "", err
	}
	if l.hint != nil {
		if l.ClientID != "" && l.ClientID != l.hint.AuthorizedParty {
			return "The id_token_hint was issued to another client than client_id names.", nil
		}
		l.ClientID = l.hint.AuthorizedParty
	}
	if l.ClientID == "" {
		// Such as a hint whose key has been withdrawn: the user can still sign out, but stays here.
		l.URI = ""
	}
	if l.URI == "" {
		return "", nil
	}
	c, err := p.client(r.Context(), l.ClientID)
	switch {
	case err != nil && !errors.Is(err, store.ErrNotFound):
		return "", err
	case !slices.Contains(c.PostLogoutRedirectURIs(), l.URI):
		return fmt.Sprintf("The post_logout_redirect_uri %.300q is not registered for the client %.100q. Add it with “tacit-idp client edit --logout-uri”.", l.URI, l.ClientID), nil
	case len(l.returnURL()) > maxReturnURL:
		return fmt.Sprintf("The post_logout_redirect_uri with its state is longer than %d bytes.", maxReturnURL), nil
	}
	return "", nil
}

// endHinted ends a session whose cookie the browser has lost, as it does on
// closing. The session's refresh tokens would otherwise outlive the logout.
func (p *Provider) endHinted(r *http.Request, l logout) error {
	if l.hint == nil {
		return nil
	}
	ctx := r.Context()
	err := p.core.Audit.Update(ctx, func(tx *store.Tx) (event store.Event, err error) {
		id, err := tx.GrantedSession(ctx, l.ClientID, l.hint.SessionID)
		if err != nil {
			return event, err
		}
		s, err := tx.Session(ctx, id)
		if err != nil {
			return event, err
		}
		event = store.Event{Action: "sign-out", User: s.User.Name, UserID: s.User.ID, Address: web.Address(r)}
		return event, tx.EndSession(ctx, id)
	})
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}
