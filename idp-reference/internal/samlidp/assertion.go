package samlidp

import (
	"crypto/rand"
	"strings"
	"time"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
)

const assertionLifetime = 5 * time.Minute

// standardNames are those of the X.500/LDAP attribute profile and of eduMember.
var standardNames = map[services.Field]saml.Attribute{
	services.Username:    {FriendlyName: "uid", Name: "urn:oid:0.9.2342.19200300.100.1.1"},
	services.Email:       {FriendlyName: "mail", Name: "urn:oid:0.9.2342.19200300.100.1.3"},
	services.DisplayName: {FriendlyName: "displayName", Name: "urn:oid:2.16.840.1.113730.3.1.241"},
	services.Groups:      {FriendlyName: "isMemberOf", Name: "urn:oid:1.3.6.1.4.1.5923.1.5.1.1"},
}

// assertion follows SAML profiles, section 4.1.4.2. It leaves out the client's
// address, which a service behind another proxy would see differently and refuse.
func (a *answer) assertion(s store.Session, participant store.Participant, now time.Time) *saml.Assertion {
	nameID := a.provider.nameID(participant)
	expires, sessionEnds := now.Add(assertionLifetime), s.Expires.UTC()
	assertion := &saml.Assertion{
		ID: "id-" + rand.Text() + rand.Text()[:6], IssueInstant: now, Version: "2.0",
		Issuer: saml.Issuer{Format: "urn:oasis:names:tc:SAML:2.0:nameid-format:entity", Value: a.provider.idp.Origin + MetadataPath},
		Subject: &saml.Subject{
			NameID: &nameID,
			SubjectConfirmations: []saml.SubjectConfirmation{{
				Method:                  "urn:oasis:names:tc:SAML:2.0:cm:bearer",
				SubjectConfirmationData: &saml.SubjectConfirmationData{InResponseTo: a.request.ID, NotOnOrAfter: expires, Recipient: a.request.ACS},
			}},
		},
		Conditions: &saml.Conditions{
			NotBefore: now.Add(-clockSkew), NotOnOrAfter: expires,
			AudienceRestrictions: []saml.AudienceRestriction{{Audience: saml.Audience{Value: a.service.EntityID}}},
		},
		AuthnStatements: []saml.AuthnStatement{{
			AuthnInstant: s.SignedIn.UTC(), SessionIndex: participant.SessionIndex, SessionNotOnOrAfter: &sessionEnds,
			AuthnContext: saml.AuthnContext{AuthnContextClassRef: &saml.AuthnContextClassRef{Value: a.request.context(s)}},
		}},
	}
	// The schema forbids an empty statement.
	if released := attributes(a.service.Options.Attributes, s.User); len(released) > 0 {
		assertion.AttributeStatements = []saml.AttributeStatement{{Attributes: released}}
	}
	return assertion
}

func (p *Provider) nameID(participant store.Participant) saml.NameID {
	id := saml.NameID{Format: participant.NameIDFormat, Value: participant.NameID}
	if id.Format == services.Persistent.Format() || id.Format == services.Transient.Format() {
		id.NameQualifier, id.SPNameQualifier = p.idp.Origin+MetadataPath, participant.EntityID
	}
	return id
}

func attributes(chosen []services.Attribute, u store.User) []saml.Attribute {
	values := map[services.Field][]string{
		services.Username: {u.Name}, services.Email: {u.Email}, services.DisplayName: {u.DisplayName}, services.Groups: u.Groups,
	}
	var released []saml.Attribute
	for _, choice := range chosen {
		attribute := standardNames[choice.Field]
		if choice.Name != "" {
			attribute = saml.Attribute{Name: choice.Name}
		}
		attribute.NameFormat = "urn:oasis:names:tc:SAML:2.0:attrname-format:basic"
		if strings.Contains(attribute.Name, ":") {
			attribute.NameFormat = "urn:oasis:names:tc:SAML:2.0:attrname-format:uri"
		}
		for _, value := range values[choice.Field] {
			if value != "" {
				attribute.Values = append(attribute.Values, saml.AttributeValue{Type: "xs:string", Value: value})
			}
		}
		if len(attribute.Values) > 0 {
			released = append(released, attribute)
		}
	}
	return released
}
