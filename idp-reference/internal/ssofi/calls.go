package ssofi

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

const callFrontend = "ssofi"

// A call is apiGenerate or, without a challenge, apiWho. It implements
// signin.Waiting, and so passes the same checks as any other sign-in.
type call struct {
	Site      store.Site `json:"site"`
	Challenge string     `json:"challenge,omitempty"`
	provider  *Provider
}

func service(site store.Site) protocol.Service {
	return protocol.Service{ID: site.ServiceID(), Name: site.Name}
}

func (p *Provider) ask(w http.ResponseWriter, r *http.Request, c call) {
	data, err := json.Marshal(c)
	if err != nil {
		fault(w, r, err)
		return
	}
	p.core.Authenticate(w, r, signin.Request{Frontend: callFrontend, Data: data, Service: service(c.Site), Passive: true})
}

func (p *Provider) resumeCall(_ context.Context, data json.RawMessage) (signin.Waiting, error) {
	c := call{provider: p}
	err := json.Unmarshal(data, &c)
	return c, err
}

func (c call) Grant(_ context.Context, _ *store.Tx, s store.Session) (http.HandlerFunc, error) {
	return func(w http.ResponseWriter, r *http.Request) {
		if c.Challenge != "" {
			c.provider.issue(w, r, c, s)
			return
		}
		m := c.provider.identify(c.Site, s.User)
		m.Msg = "User is logged in."
		m.send(w, http.StatusOK)
	}, nil
}

// Refuse does not say why: a site that was revoked must not learn that its user is here.
func (c call) Refuse(w http.ResponseWriter, _ *http.Request, _ signin.Refusal) {
	if c.Challenge != "" {
		refuse(w, notLoggedIn)
		return
	}
	message{Msg: notLoggedIn}.send(w, http.StatusOK)
}

func (p *Provider) logout(w http.ResponseWriter, r *http.Request, site store.Site) {
	ctx := r.Context()
	s, err := p.core.Sessions.Current(r)
	if err == nil {
		err = p.stillAdmitted(ctx, site, s)
	}
	if err == nil {
		err = p.core.Audit.Update(ctx, func(tx *store.Tx) (store.Event, error) {
			e := store.Event{Action: "sign-out", User: s.User.Name, UserID: s.User.ID, Service: site.ServiceID(), Address: web.Address(r)}
			return e, tx.EndSession(ctx, s.ID)
		})
	}
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		fault(w, r, err)
		return
	}
	message{Msg: notLoggedIn}.send(w, http.StatusOK)
}
