package idptest

import (
	"errors"
	"net/http"
	"net/url"
	"testing"

	"tacit/protocol"
)

// A Helper is one device's helper, with one account. It approves everything.
type Helper struct {
	protocol.Credentials
	Client *protocol.Client
	t      testing.TB
}

// NewHelper returns a helper that has no device key yet.
func (idp *IdP) NewHelper(user, password string) *Helper {
	transport := protocol.Transport(nil)
	idp.T.Cleanup(transport.CloseIdleConnections)
	client := protocol.NewClient(transport)
	client.Device = "Test laptop"
	return &Helper{protocol.Credentials{User: user, Password: password}, client, idp.T}
}

func (h *Helper) login(handOff *Page) (origin, id string) {
	h.t.Helper()
	link, err := url.Parse(handOff.Expect(http.StatusOK, "Opening Tacit").Attribute("helper", "href"))
	Must(h.t, err)
	origin, id, err = protocol.ParseHelperLink(link.Query())
	Must(h.t, err)
	return origin, id
}

// Open opens a channel for the login that a hand-off page names.
func (h *Helper) Open(handOff *Page) *protocol.Channel {
	h.t.Helper()
	origin, id := h.login(handOff)
	channel, err := h.Client.Open(h.t.Context(), origin, id)
	Must(h.t, err)
	return channel
}

// Try signs in by key, or failing that by password, and returns where to send the browser.
func (h *Helper) Try(handOff *Page) (string, error) {
	h.t.Helper()
	channel := h.Open(handOff)
	if h.Key != nil {
		if grant, err := channel.SignInWithKey(h.t.Context(), h.Credentials); !errors.Is(err, protocol.ErrKeyRefused) {
			return h.keep(channel, grant, err)
		}
	}
	grant, err := channel.SignInWithPassword(h.t.Context(), h.Credentials)
	return h.keep(channel, grant, err)
}

func (h *Helper) keep(channel *protocol.Channel, grant *protocol.Grant, err error) (string, error) {
	if err != nil {
		return "", err
	}
	h.Fingerprint, h.Proof = channel.Offer().Fingerprint, channel.Offer().Proof
	if grant.Key != nil {
		h.Key = grant.Key
	}
	return grant.ReturnURL, nil
}

// Approve is Try for a sign-in that must work.
func (h *Helper) Approve(handOff *Page) string {
	h.t.Helper()
	returnURL, err := h.Try(handOff)
	Must(h.t, err)
	return returnURL
}

// Deny returns where to send the browser when the user says no.
func (h *Helper) Deny(handOff *Page) string {
	h.t.Helper()
	return protocol.DenyURL(h.login(handOff))
}

// Enrol sets the helper's password by an invitation's link.
func (h *Helper) Enrol(handOff *Page, link string) (string, error) {
	h.t.Helper()
	invitation, err := protocol.ParseInvitation(link)
	Must(h.t, err)
	channel := h.Open(handOff)
	grant, err := channel.Enrol(h.t.Context(), h.Credentials, invitation)
	return h.keep(channel, grant, err)
}

// Change changes the password.
func (h *Helper) Change(handOff *Page, password string) string {
	h.t.Helper()
	channel := h.Open(handOff)
	grant, err := channel.Change(h.t.Context(), h.Credentials, password)
	returnURL, err := h.keep(channel, grant, err)
	Must(h.t, err)
	h.Password = password
	return returnURL
}

// SignedIn returns a new browser that the helper has signed in to the account page.
func (idp *IdP) SignedIn(h *Helper) *Browser {
	idp.T.Helper()
	b := idp.NewBrowser()
	b.Get(h.Approve(b.Get("/account"))).Expect(http.StatusOK, "Your account", h.User)
	return b
}
