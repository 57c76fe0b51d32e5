package spmeta

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
)

const (
	maxEntityID = 1024 // characters; SAML metadata, section 2.2.1
	maxName     = 100  // characters; longer names are cut
	maxListed   = 1000 // endpoints of one kind, or NameID formats, in one entity
)

// The schema's types are read as strings and its namespaces are ignored, so
// that one odd value costs a warning and not the whole file.
type entity struct {
	EntityID     string      `xml:"entityID,attr"`
	ValidUntil   string      `xml:"validUntil,attr"`
	Roles        []role      `xml:"SPSSODescriptor"`
	IdP          *struct{}   `xml:"IDPSSODescriptor"`
	Organization []localized `xml:"Organization>OrganizationDisplayName"`
}

type role struct {
	Protocols            string          `xml:"protocolSupportEnumeration,attr"`
	ValidUntil           string          `xml:"validUntil,attr"`
	AuthnRequestsSigned  string          `xml:"AuthnRequestsSigned,attr"`
	WantAssertionsSigned string          `xml:"WantAssertionsSigned,attr"`
	DisplayNames         []localized     `xml:"Extensions>UIInfo>DisplayName"`
	ServiceNames         []localized     `xml:"AttributeConsumingService>ServiceName"`
	Keys                 []keyDescriptor `xml:"KeyDescriptor"`
	ACS                  []endpoint      `xml:"AssertionConsumerService"`
	Logout               []endpoint      `xml:"SingleLogoutService"`
	NameIDFormats        []string        `xml:"NameIDFormat"`
}

type localized struct {
	Lang string `xml:"lang,attr"`
	Text string `xml:",chardata"`
}

// service sets EntityID even when it fails.
func (e *entity) service(enclosingLimits []string) (Service, error) {
	s := Service{EntityID: strings.TrimSpace(e.EntityID)}
	switch {
	case s.EntityID == "":
		return s, errors.New("it has no entityID")
	case len([]rune(s.EntityID)) > maxEntityID:
		return s, fmt.Errorf("its entityID is longer than %d characters", maxEntityID)
	case strings.ContainsFunc(s.EntityID, unprintable):
		return s, errors.New("its entityID contains control characters")
	case strings.HasPrefix(s.EntityID, "oidc:"), strings.HasPrefix(s.EntityID, "ssofi:"):
		// It would share that service's identifiers, revocations and trust in helpers.
		prefix, _, _ := strings.Cut(s.EntityID, ":")
		return s, fmt.Errorf("its entityID starts with %s:, which is kept for another kind of service", prefix)
	}
	r, err := e.role()
	if err != nil {
		return s, err
	}
	if max(len(r.ACS), len(r.Logout), len(r.NameIDFormats)) > maxListed {
		return s, fmt.Errorf("it lists more than %d endpoints or NameID formats", maxListed)
	}
	s.Name = displayName(r.DisplayNames, r.ServiceNames, e.Organization)
	s.AuthnRequestsSigned = isTrue(r.AuthnRequestsSigned)
	s.WantAssertionsSigned = isTrue(r.WantAssertionsSigned)
	for _, format := range r.NameIDFormats {
		s.NameIDFormats = appendNew(s.NameIDFormats, printable(format))
	}
	s.setValidUntil(slices.Concat(enclosingLimits, []string{e.ValidUntil, r.ValidUntil}))
	if err := s.setACS(r.ACS); err != nil {
		return s, err
	}
	s.setLogout(r.Logout)
	err = s.setKeys(r.Keys)
	return s, err
}

func (e *entity) role() (*role, error) {
	for i, r := range e.Roles {
		if strings.TrimSpace(r.Protocols) == "" || strings.Contains(r.Protocols, "urn:oasis:names:tc:SAML:2.0:protocol") {
			return &e.Roles[i], nil
		}
	}
	switch {
	case len(e.Roles) > 0:
		return nil, errors.New("it does not support SAML 2.0")
	case e.IdP != nil:
		return nil, errors.New("it is an identity provider, not a service")
	}
	return nil, errors.New("it is not a service: it has no SPSSODescriptor")
}

func (s *Service) setValidUntil(limits []string) {
	for _, limit := range limits {
		if limit = strings.TrimSpace(limit); limit == "" {
			continue
		}
		t, err := time.Parse(time.RFC3339, limit)
		if err != nil {
			// SAML times are in UTC, and some products leave the zone off.
			t, err = time.Parse(time.RFC3339, limit+"Z")
		}
		if err != nil {
			s.warn("its validUntil %.40q is not a date and was ignored", limit)
		} else if s.ValidUntil.IsZero() || t.Before(s.ValidUntil) {
			s.ValidUntil = t.UTC()
		}
	}
	if !s.ValidUntil.IsZero() && s.ValidUntil.Before(time.Now()) {
		s.warn("its metadata expired on %s (validUntil); check that the file is current", s.ValidUntil.Format(time.DateOnly))
	}
}

// displayName takes the first source that has a name, in English if it can.
func displayName(sources ...[]localized) string {
	for _, names := range sources {
		best := ""
		for _, n := range names {
			if text := printable(n.Text); text != "" && (best == "" || strings.HasPrefix(strings.ToLower(n.Lang), "en")) {
				best = text
			}
		}
		if best != "" {
			return fmt.Sprintf("%.*s", maxName, best)
		}
	}
	return ""
}

func unprintable(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }

// printable puts text on one line, without characters that steer a terminal or
// reorder a prompt.
func printable(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unprintable(r) }), " ")
}

func isTrue(value string) bool {
	value = strings.TrimSpace(value)
	return value == "1" || strings.EqualFold(value, "true")
}

func appendNew(list []string, item string) []string {
	if item == "" || slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
