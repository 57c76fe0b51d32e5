package sp

import (
	"encoding/xml"
	"net/http"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
)

func (s *Server) serviceProvider() saml.ServiceProvider {
	at := *s.cfg.Origin
	metadata, acs, slo := at, at, at
	metadata.Path, acs.Path, slo.Path = "/saml/metadata", "/saml/acs", "/saml/slo"
	return saml.ServiceProvider{
		Key:                              s.store.key,
		Certificate:                      s.store.cert,
		MetadataURL:                      metadata,
		AcsURL:                           acs,
		SloURL:                           slo,
		AuthnNameIDFormat:                saml.PersistentNameIDFormat,
		SignatureMethod:                  dsig.RSASHA256SignatureMethod,
		AssertionConsumerServiceBindings: []string{saml.HTTPPostBinding},
		LogoutBindings:                   []string{saml.HTTPRedirectBinding, saml.HTTPPostBinding},
		// Identity providers import the metadata once, so it must not lapse.
		MetadataOmitValidUntil: true,

		RejectSHA1Signatures:        true,
		RejectUnknownConditions:     true,
		RejectExpiredIDPMetadata:    true,
		RequireSignedResponseForCBC: true,
	}
}

func (s *Server) metadata(w http.ResponseWriter, _ *http.Request) {
	sp := s.serviceProvider()
	m := sp.Metadata()
	m.SPSSODescriptors[0].AttributeConsumingServices = []saml.AttributeConsumingService{{
		Index:        1,
		ServiceNames: []saml.LocalizedName{{Lang: "en", Value: s.cfg.Name}},
		RequestedAttributes: []saml.RequestedAttribute{{Attribute: saml.Attribute{
			FriendlyName: "uid", Name: uidAttribute, NameFormat: "urn:oasis:names:tc:SAML:2.0:attrname-format:uri",
		}}},
	}}
	data, err := xml.MarshalIndent(m, "", "  ")
	if err != nil {
		s.fail(w, internalError, err)
		return
	}
	w.Header().Set("Content-Type", "application/samlmetadata+xml")
	_, _ = w.Write(data)
}
