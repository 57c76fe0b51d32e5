package spmeta

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

const maxURL = 4096

type endpoint struct {
	Binding          string `xml:"Binding,attr"`
	Location         string `xml:"Location,attr"`
	ResponseLocation string `xml:"ResponseLocation,attr"`
	Index            string `xml:"index,attr"`
	IsDefault        string `xml:"isDefault,attr"`
}

// rank orders endpoints by their claim to be the default (SAML metadata, section 2.2.3).
func (e endpoint) rank() int {
	switch {
	case isTrue(e.IsDefault):
		return 0
	case strings.TrimSpace(e.IsDefault) == "":
		return 1
	}
	return 2
}

// CheckURL says whether a browser may be sent to address with a SAML message.
func CheckURL(address string) error {
	if len(address) > maxURL {
		return fmt.Errorf("%.60q… is longer than %d bytes", address, maxURL)
	}
	u, err := url.Parse(address)
	if err != nil || (u.Scheme != "https" && u.Scheme != "http") || u.Hostname() == "" || u.User != nil || strings.ContainsFunc(address, unprintable) {
		return fmt.Errorf("%.200q is not an absolute http or https URL", address)
	}
	return nil
}

func (s *Service) setACS(endpoints []endpoint) error {
	if len(endpoints) == 0 {
		return errors.New("it has no AssertionConsumerService (ACS), so there is nowhere to send a sign-in")
	}
	failure := errors.New("none of its AssertionConsumerService (ACS) endpoints has the HTTP-POST binding")
	slices.SortStableFunc(endpoints, func(a, b endpoint) int { return a.rank() - b.rank() })
	for _, e := range endpoints {
		if strings.TrimSpace(e.Binding) != BindingPOST {
			continue
		}
		address := strings.TrimSpace(e.Location)
		if err := CheckURL(address); err != nil {
			failure = fmt.Errorf("its ACS %w", err)
			s.warn("%v, and was left out", failure)
			continue
		}
		// The schema requires an index, but products with one endpoint omit it.
		index, _ := strconv.Atoi(strings.TrimSpace(e.Index))
		s.ACS = append(s.ACS, ACS{URL: address, Index: index})
		if crossesNetworkInClear(address) {
			s.warn("its ACS %.200q is not HTTPS, so sign-ins can be read on the network", address)
		}
	}
	if len(s.ACS) == 0 {
		return failure
	}
	return nil
}

func (s *Service) setLogout(endpoints []endpoint) {
	for _, e := range endpoints {
		l := LogoutEndpoint{strings.TrimSpace(e.Binding), strings.TrimSpace(e.Location), strings.TrimSpace(e.ResponseLocation)}
		if l.Binding != BindingRedirect && l.Binding != BindingPOST {
			continue
		}
		err := CheckURL(l.URL)
		if err == nil && l.ResponseURL != "" {
			err = CheckURL(l.ResponseURL)
		}
		if err != nil {
			s.warn("its logout address %v, and was left out", err)
			continue
		}
		s.Logout = append(s.Logout, l)
	}
}

func crossesNetworkInClear(address string) bool {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" {
		return false
	}
	host := strings.ToLower(u.Hostname())
	return host != "127.0.0.1" && host != "::1" && !strings.HasSuffix("."+host, ".localhost")
}
