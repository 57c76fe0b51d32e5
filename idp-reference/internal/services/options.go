package services

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxName       = 200
	maxAttributes = 100
)

// Options are the administrator's choices for a service. They outlast updates
// of its metadata. Their JSON form is stored.
type Options struct {
	Name           string      `json:"name,omitempty"`    // shown to users instead of the metadata's
	NameID         NameID      `json:"name_id,omitempty"` // instead of the metadata's preference
	Attributes     []Attribute `json:"attributes"`
	NoEncryption   bool        `json:"no_encryption,omitempty"`
	RequireFactors bool        `json:"require_factors,omitempty"`
	Source         string      `json:"source,omitempty"` // the URL that the metadata last came from
	Broker         bool        `json:"broker,omitempty"` // it was registered by allowing a broker, and goes with that
}

// A NameID is a kind of identifier by which a service knows users.
type NameID string

// The kinds of NameID.
const (
	Persistent NameID = "persistent"
	Transient  NameID = "transient"
	ByEmail    NameID = "email"
	ByUsername NameID = "username"
)

var formats = map[NameID]string{
	Persistent: "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent",
	Transient:  "urn:oasis:names:tc:SAML:2.0:nameid-format:transient",
	ByEmail:    "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress",
	ByUsername: "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified",
}

// Format is the URI that SAML has for the kind.
func (n NameID) Format() string { return formats[n] }

// A Field is something about a user that a service can be told.
type Field string

// The fields.
const (
	Username    Field = "username"
	Email       Field = "email"
	DisplayName Field = "display-name"
	Groups      Field = "groups"
)

// An Attribute is a field that a service is told, under its standard name or under Name.
type Attribute struct {
	Field Field  `json:"field"`
	Name  string `json:"name,omitempty"`
}

func (a Attribute) String() string {
	if a.Name == "" {
		return string(a.Field)
	}
	return string(a.Field) + "=" + a.Name
}

// ParseAttributes reads items of the form FIELD or FIELD=NAME, or the one item "none".
func ParseAttributes(items []string) ([]Attribute, error) {
	attributes := []Attribute{}
	if slices.Equal(items, []string{"none"}) {
		return attributes, nil
	}
	if len(items) > maxAttributes {
		return nil, fmt.Errorf("a service can be sent at most %d attributes", maxAttributes)
	}
	for _, item := range items {
		field, name, _ := strings.Cut(item, "=")
		a := Attribute{Field(strings.TrimSpace(field)), strings.TrimSpace(name)}
		if !slices.Contains([]Field{Username, Email, DisplayName, Groups}, a.Field) {
			return nil, fmt.Errorf("%q is not an attribute; choose from username, email, display-name and groups, or give none", a.Field)
		}
		if err := checkText("attribute name", a.Name, maxName); err != nil {
			return nil, err
		}
		attributes = append(attributes, a)
	}
	return attributes, nil
}

func defaultOptions() Options {
	return Options{Attributes: []Attribute{{Field: Username}, {Field: Email}, {Field: DisplayName}}}
}

func (o Options) check() error {
	if o.NameID != "" && o.NameID.Format() == "" {
		return fmt.Errorf("%q is not a kind of NameID; choose persistent, transient, email or username", o.NameID)
	}
	return checkText("service name", o.Name, maxName)
}

func checkText(what, text string, limit int) error {
	if len(text) > limit || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return fmt.Errorf("the %s %.60q must have at most %d bytes, and no control characters", what, text, limit)
	}
	return nil
}
