package samlidp

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

const (
	// The standard says 80, but many services send a whole URL.
	maxRelayState = 4096
	maxIdentifier = 256
)

// A request is what must be remembered of a service's request in order to answer it.
type request struct {
	EntityID   string          `json:"sp"`
	ID         string          `json:"id,omitempty"` // empty if the IdP began the sign-in
	ACS        string          `json:"acs"`
	RelayState []byte          `json:"relay,omitempty"` // bytes, as it need not be UTF-8
	NameID     services.NameID `json:"name_id"`
	Subject    string          `json:"subject,omitempty"` // the NameID that the service insists on
	// The classes that the service will take, of a sign-in with one factor and
	// with more. Both are empty if it takes any.
	AuthnContext  string `json:"context"`
	StrongContext string `json:"strong_context,omitempty"`
}

// serveSSO takes an AuthnRequest by the Redirect or the POST binding.
func (p *Provider) serveSSO(w http.ResponseWriter, r *http.Request) {
	if !web.ParseForm(w, r) {
		return
	}
	lib, err := p.library(r.Context())
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	in, err := saml.NewIdpAuthnRequest(lib, r)
	if err != nil {
		p.reject(w, r, nil, err)
		return
	}
	if err := in.Validate(); err != nil {
		p.reject(w, r, &in.Request, err)
		return
	}
	if err := checkLengths(in.Request.ID, in.RelayState); err != nil {
		p.reject(w, r, &in.Request, err)
		return
	}
	if web.Resend(w, r, "Signing in", ssoPath) {
		return
	}
	s, err := p.service(r.Context(), in.ServiceProviderMetadata.EntityID)
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	req := request{EntityID: s.EntityID, ID: in.Request.ID, ACS: in.ACSEndpoint.Location, RelayState: []byte(in.RelayState)}
	if status := req.negotiate(s.Service, &in.Request); status != nil {
		p.audit.Note(store.Event{Action: "sign-in", Outcome: "refused", Service: s.EntityID, Address: web.Address(r), Detail: status.Message})
		(&answer{p, s, req}).sendStatus(w, r, status)
		return
	}
	p.authenticate(w, r, s, req, isSet(in.Request.ForceAuthn), isSet(in.Request.IsPassive))
}

// serveStart begins a sign-in that no service has asked for (SAML profiles, section 4.1.5).
func (p *Provider) serveStart(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	named := &saml.AuthnRequest{Issuer: &saml.Issuer{Value: query.Get("sp")}}
	s, err := p.service(r.Context(), named.Issuer.Value)
	switch {
	case errors.Is(err, store.ErrNotFound):
		err = saml.ErrUnknownServiceProvider
	case err != nil:
		err = storeFault{err}
	default:
		err = checkLengths("", query.Get("RelayState"))
	}
	if err != nil {
		p.reject(w, r, named, err)
		return
	}
	p.authenticate(w, r, s, request{
		EntityID: s.EntityID, ACS: s.ACS[0].URL, RelayState: []byte(query.Get("RelayState")),
		NameID: s.NameID(),
	}, false, false)
}

func (p *Provider) authenticate(w http.ResponseWriter, r *http.Request, s *service, req request, fresh, passive bool) {
	data, err := json.Marshal(req)
	if err != nil {
		web.Fail(w, r, err)
		return
	}
	p.core.Authenticate(w, r, signin.Request{
		Frontend: frontendName, Data: data,
		Service: protocol.Service{ID: s.EntityID, Name: s.Title()},
		Fresh:   fresh, Passive: passive, Factors: req.demand(s.Options.RequireFactors),
	})
}

func checkLengths(id, relayState string) error {
	if len(relayState) > maxRelayState {
		return fmt.Errorf("its RelayState is longer than %d bytes", maxRelayState)
	}
	if len(id) > maxIdentifier {
		return fmt.Errorf("its ID is longer than %d bytes", maxIdentifier)
	}
	return nil
}

func isSet(flag *bool) bool { return flag != nil && *flag }
