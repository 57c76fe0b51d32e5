// Package spmeta reads the SAML metadata of service providers as real products
// write it, which is more loosely than the schema allows.
//
// Signatures on metadata are not checked: it is trusted because the operator
// hands it over.
package spmeta

import (
	"fmt"
	"time"
)

// MaxSize is the most metadata Parse reads, in bytes. It leaves room for the
// aggregates that research federations publish, which keep growing.
const MaxSize = 256 << 20

// The bindings that a LogoutEndpoint can have.
const (
	BindingRedirect = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect"
	BindingPOST     = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST"
)

// A Service is what an identity provider needs to know of a service provider.
type Service struct {
	EntityID string `json:"entity_id"`
	// Name is for display, and empty if the metadata gives none.
	Name string `json:"name,omitempty"`
	// ACS holds the HTTP-POST endpoints: at least one, the default first.
	ACS    []ACS            `json:"acs"`
	Logout []LogoutEndpoint `json:"logout,omitempty"`
	// The certificates are DER. Those for encryption hold RSA keys.
	SigningCerts    [][]byte `json:"signing_certs,omitempty"`
	EncryptionCerts [][]byte `json:"encryption_certs,omitempty"`
	// EncryptionMethods are the algorithms listed beside the encryption keys.
	EncryptionMethods []string `json:"encryption_methods,omitempty"`
	// AuthnRequestsSigned can be true with no SigningCerts. Every request must
	// then be refused, which leaves IdP-initiated sign-in.
	AuthnRequestsSigned  bool     `json:"authn_requests_signed,omitempty"`
	WantAssertionsSigned bool     `json:"want_assertions_signed,omitempty"`
	NameIDFormats        []string `json:"name_id_formats,omitempty"`
	// ValidUntil is the earliest limit set by the entity or what encloses it.
	// A past one is only a warning here; a caller may be stricter.
	ValidUntil time.Time `json:"valid_until,omitzero"`
	Warnings   []string  `json:"warnings,omitempty"`
}

// An ACS is an assertion consumer service.
type ACS struct {
	URL   string `json:"url"`
	Index int    `json:"index"`
}

// A LogoutEndpoint takes single logout messages through the browser.
type LogoutEndpoint struct {
	Binding string `json:"binding"`
	URL     string `json:"url"`
	// ResponseURL is empty when responses go to URL too.
	ResponseURL string `json:"response_url,omitempty"`
}

// A Problem names an entity that cannot be used.
type Problem struct {
	EntityID string `json:"entity_id"`
	Reason   string `json:"reason"`
}

// String is safe to print on a terminal.
func (p Problem) String() string { return fmt.Sprintf("%.200q: %s", p.EntityID, p.Reason) }

// Parse reads one entity or an aggregate. Each entity becomes a Service or a
// Problem; an error means that the file as a whole is unreadable.
func Parse(data []byte) ([]Service, []Problem, error) {
	var services []Service
	var problems []Problem
	seen := make(map[string]bool)
	err := readEntities(data, func(e *entity, enclosingLimits []string) {
		s, err := e.service(enclosingLimits)
		switch {
		case err != nil:
			problems = append(problems, Problem{s.EntityID, err.Error()})
		case seen[s.EntityID]:
			problems = append(problems, Problem{s.EntityID, "it appears more than once in the file; the first is used"})
		default:
			seen[s.EntityID] = true
			services = append(services, s)
		}
	})
	if err != nil {
		return nil, nil, err
	}
	return services, problems, nil
}

func (s *Service) warn(format string, args ...any) {
	s.Warnings = appendNew(s.Warnings, fmt.Sprintf(format, args...))
}
