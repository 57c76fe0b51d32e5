package samlidp

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const (
	noEmail      signin.Refusal = "the service needs an e-mail address, and the user has none"
	otherSubject signin.Refusal = "the service asked for another user"
)

var statuses = map[signin.Refusal]string{
	signin.NotPassive: saml.StatusNoPassive,
	signin.NoFactors:  saml.StatusNoAuthnContext,
	noEmail:           saml.StatusInvalidNameIDPolicy,
	otherSubject:      saml.StatusUnknownPrincipal,
}

// An answer implements signin.Waiting for one request.
type answer struct {
	provider *Provider
	service  *service
	request  request
}

func (p *Provider) resume(ctx context.Context, data json.RawMessage) (signin.Waiting, error) {
	var req request
	if err := json.Unmarshal(data, &req); err != nil {
		return nil, err
	}
	s, err := p.service(ctx, req.EntityID)
	if errors.Is(err, store.ErrNotFound) {
		return nil, signin.ErrServiceGone
	} else if err != nil {
		return nil, err
	}
	if !s.MayHave(req.NameID) || !slices.ContainsFunc(s.ACS, func(acs spmeta.ACS) bool { return acs.URL == req.ACS }) {
		return nil, signin.ErrServiceGone
	}
	return &answer{p, s, req}, nil
}

func (a *answer) Grant(ctx context.Context, tx *store.Tx, s store.Session) (http.HandlerFunc, error) {
	entityID, ring := a.service.EntityID, a.provider.idp.Keys
	participant := store.Participant{
		SessionID: s.ID, EntityID: entityID, NameIDFormat: a.request.NameID.Format(),
		SessionIndex: ring.Pairwise("session index", entityID, s.ID),
	}
	switch a.request.NameID {
	case services.Persistent:
		participant.NameID = ring.Pairwise("persistent", entityID, s.User.ID)
	case services.Transient:
		participant.NameID = ring.Pairwise("transient", entityID, s.ID)
	case services.ByUsername:
		participant.NameID = s.User.Name
	case services.ByEmail:
		participant.NameID = s.User.Email
	}
	if participant.NameID == "" {
		return nil, noEmail
	}
	if a.request.Subject != "" && a.request.Subject != participant.NameID {
		return nil, otherSubject
	}
	reply := func(w http.ResponseWriter, r *http.Request) {
		a.send(w, r, "Signing in", func(out *saml.IdpAuthnRequest) error {
			out.Assertion = a.assertion(s, participant, out.Now)
			return out.MakeResponse()
		})
	}
	return reply, tx.AddParticipant(ctx, participant)
}

func (a *answer) Refuse(w http.ResponseWriter, r *http.Request, why signin.Refusal) {
	status, ok := statuses[why]
	if !ok {
		status = saml.StatusRequestDenied
	}
	a.sendStatus(w, r, &saml.StatusError{TopLevel: saml.StatusResponder, SecondLevel: status, Message: string(why)})
}

func (a *answer) sendStatus(w http.ResponseWriter, r *http.Request, status *saml.StatusError) {
	a.send(w, r, "Returning to the service", func(out *saml.IdpAuthnRequest) error {
		return out.MakeErrorResponse(status.TopLevel, status.SecondLevel, status.Message)
	})
}

// send has the browser post to the service the response that build makes.
func (a *answer) send(w http.ResponseWriter, r *http.Request, title string, build func(*saml.IdpAuthnRequest) error) {
	lib, err := a.provider.library(r.Context())
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	out := &saml.IdpAuthnRequest{
		IDP: lib, HTTPRequest: r, Now: time.Now().UTC(),
		Request:                 saml.AuthnRequest{ID: a.request.ID},
		RelayState:              string(a.request.RelayState),
		ServiceProviderMetadata: a.service.descriptor,
		SPSSODescriptor:         &a.service.descriptor.SPSSODescriptors[0],
		ACSEndpoint:             &saml.IndexedEndpoint{Binding: saml.HTTPPostBinding, Location: a.request.ACS},
	}
	if err := build(out); err != nil {
		web.Fail(w, r, err)
		return
	}
	form, err := out.PostBinding()
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	postResponse(w, title, form)
}

func postResponse(w http.ResponseWriter, title string, form saml.IdpAuthnRequestForm) {
	fields := url.Values{"SAMLResponse": {form.SAMLResponse}}
	if form.RelayState != "" {
		fields.Set("RelayState", form.RelayState)
	}
	web.PostForm(w, title, form.URL, fields)
}
