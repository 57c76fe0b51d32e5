package brokers

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

const (
	challengePath     = "/.well-known/tacit-broker-challenge"
	challengeLifetime = 7 * 24 * time.Hour
	maxURL            = 1000
)

// An application travels in the applicant's forms, and is stored only once its
// challenge is met. So strangers can neither fill the database nor hold an origin.
type application struct {
	Name, Contact, Metadata string
	Issued                  int64 // seconds since 1970
	Origin                  string
}

// originOf returns the canonical origin of an address.
func originOf(address string) (string, error) {
	u, err := url.Parse(address)
	if err != nil || u.User != nil || len(address) > maxURL {
		return "", errors.New("it is not a web address")
	}
	return protocol.CanonicalOrigin(u.Scheme + "://" + u.Host)
}

// readApplication returns what was typed even with an error, which is worded for the applicant.
func readApplication(form url.Values, now time.Time) (application, error) {
	a := application{Name: form.Get("name"), Contact: form.Get("contact"), Metadata: strings.TrimSpace(form.Get("metadata"))}
	// The name is shown to users as a person's would be, so the same rules hold.
	clean, err := users.Profile{Name: "broker", DisplayName: a.Name, Email: a.Contact}.Clean()
	switch {
	case err != nil:
		return a, err
	case clean.DisplayName == "" || len(clean.DisplayName) > 200 || clean.Email == "":
		return a, errors.New("give a name of at most 200 bytes, and an e-mail address")
	}
	a.Name, a.Contact = clean.DisplayName, clean.Email
	if a.Origin, err = originOf(a.Metadata); err != nil {
		return a, fmt.Errorf("the metadata needs an https address of at most %d characters, such as https://broker.example.org/metadata", maxURL)
	}
	a.Issued, err = strconv.ParseInt(cmp.Or(form.Get("issued"), strconv.FormatInt(now.Unix(), 10)), 10, 64)
	if age := now.Sub(time.Unix(a.Issued, 0)); err != nil || age < -time.Minute || age > challengeLifetime {
		return a, errors.New("that challenge has expired; continue to get a new one")
	}
	return a, nil
}

// query is the application as readApplication reads it.
func (a application) query() url.Values {
	return url.Values{"name": {a.Name}, "contact": {a.Contact}, "metadata": {a.Metadata}, "issued": {strconv.FormatInt(a.Issued, 10)}}
}

// service reads the broker's metadata. All that it names must be at the proven
// origin: an entity id decides which identifiers users get, and an ACS where they go.
func (a application) service(metadata []byte) (spmeta.Service, error) {
	found, problems, err := spmeta.Parse(metadata)
	switch {
	case err != nil:
		return spmeta.Service{}, err
	case len(found) == 0 && len(problems) > 0:
		return spmeta.Service{}, errors.New(problems[0].Reason)
	case len(found) != 1:
		return spmeta.Service{}, errors.New("it must describe exactly one service provider")
	}
	s := found[0]
	if !s.ValidUntil.IsZero() && s.ValidUntil.Before(time.Now()) {
		return s, errors.New("it has expired")
	}
	addresses := []string{s.EntityID}
	for _, acs := range s.ACS {
		addresses = append(addresses, acs.URL)
	}
	for _, logout := range s.Logout {
		addresses = append(addresses, logout.URL, cmp.Or(logout.ResponseURL, logout.URL))
	}
	for _, address := range addresses {
		if origin, err := originOf(address); err != nil || origin != a.Origin {
			return s, fmt.Errorf("its entity id and endpoints must all be addresses at %s, and %.200q is not", a.Origin, address)
		}
	}
	s.Name = a.Name
	return s, nil
}
