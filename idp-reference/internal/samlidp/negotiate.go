package samlidp

import (
	"slices"
	"strings"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/services"
)

// negotiate fills in how the request's demands will be met, or returns the
// status that says which cannot be (SAML core, section 3.4.1).
func (req *request) negotiate(s services.Service, in *saml.AuthnRequest) *saml.StatusError {
	refuse := func(status, message string) *saml.StatusError {
		return &saml.StatusError{TopLevel: saml.StatusRequester, SecondLevel: status, Message: message}
	}
	// Some services name the binding of their request here, and expect POST all the same.
	if !slices.Contains([]string{"", saml.HTTPPostBinding, saml.HTTPRedirectBinding}, in.ProtocolBinding) {
		return refuse(saml.StatusUnsupportedBinding, "responses are sent by HTTP-POST only")
	}
	var ok bool
	if req.NameID, ok = chooseNameID(s, in.NameIDPolicy); !ok {
		return refuse(saml.StatusInvalidNameIDPolicy, "the requested kind of NameID is not available to this service")
	}
	if !req.chooseContext(in.RequestedAuthnContext) {
		return refuse(saml.StatusNoAuthnContext, "the requested authentication context cannot be provided")
	}
	if subject := in.Subject; subject != nil {
		if subject.NameID == nil || subject.NameID.Value == "" || len(subject.NameID.Value) > maxIdentifier {
			return refuse(saml.StatusUnknownPrincipal, "the subject of a request must be a plain NameID")
		}
		req.Subject = subject.NameID.Value
	}
	return nil
}

func chooseNameID(s services.Service, policy *saml.NameIDPolicy) (services.NameID, bool) {
	if policy == nil {
		return s.NameID(), true
	}
	// Another qualifier would ask for the identifier that another service has.
	if q := policy.SPNameQualifier; q != nil && *q != "" && *q != s.EntityID {
		return "", false
	}
	if f := policy.Format; f == nil || *f == "" || strings.HasSuffix(*f, ":nameid-format:unspecified") {
		return s.NameID(), true
	}
	for _, kind := range []services.NameID{services.Persistent, services.Transient, services.ByEmail} {
		if *policy.Format == kind.Format() {
			return kind, s.MayHave(kind)
		}
	}
	return "", false
}
