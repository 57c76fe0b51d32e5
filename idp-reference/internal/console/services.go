package console

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/store"
)

// maxListed bounds the list of SAML services, of which a federation has thousands.
const maxListed = 100

func (s standard) services(c *Call) services.Admin {
	return services.Admin{Store: s.Store, Actor: c.Actor()}
}

func (s standard) mountServices(section *Section) {
	section.Page("", s.listServices)
	section.Page("/saml", s.showService)
	section.Form("/saml/add", s.addServices, s.listServices)
	section.Form("/saml/update", s.addServices, s.showService)
	section.Form("/saml/edit", s.editService, s.showService)
	section.Form("/saml/remove", surely(func(c *Call) (string, error) {
		return "Removed " + c.Value("id") + ".", s.services(c).Remove(c.Context(), c.Value("id"))
	}), s.listServices)
	s.mountClients(section)
	section.Form("/ssofi/add", func(c *Call) (string, error) {
		site, err := s.services(c).SaveSite(c.Context(), store.Site{Origin: c.Value("origin"), Name: c.Value("site_name"), UserID: c.Value("user_id")})
		return "Saved " + site.Origin + ".", err
	}, s.listServices)
	section.Form("/ssofi/remove", func(c *Call) (string, error) {
		return "Removed " + c.Value("id") + ".", s.services(c).RemoveSite(c.Context(), c.Value("id"))
	}, s.listServices)
}

func (s standard) listServices(c *Call) (View, error) {
	page := struct {
		*Call
		Origin   string
		Services []services.Service
		Unlisted int
		Clients  []services.Client
		Sites    []store.Site
	}{Call: c, Origin: s.Origin}
	wanted := strings.ToLower(c.Value("q"))
	servicesErr := services.Each(c.Context(), s.Store.Reader, func(service services.Service) error {
		switch {
		case !strings.Contains(strings.ToLower(service.Title()+" "+service.EntityID), wanted):
		case len(page.Services) < maxListed:
			page.Services = append(page.Services, service)
		default:
			page.Unlisted++
		}
		return nil
	})
	clientsErr := services.EachClient(c.Context(), s.Store.Reader, func(client services.Client) error {
		page.Clients = append(page.Clients, client)
		return nil
	})
	var err error
	page.Sites, err = s.Store.Sites(c.Context())
	return View{views.Lookup("services.html"), page}, errors.Join(servicesErr, clientsErr, err)
}

// addServices adds a new service, or updates the one that the form names. Metadata
// never chooses which to replace: whoever wrote it could take over any.
func (s standard) addServices(c *Call) (string, error) {
	var found []spmeta.Service
	var problems []spmeta.Problem
	var err error
	// Read would take anything but a URL for a file of the server's.
	if metadata := c.Value("metadata"); services.IsURL(metadata) {
		found, problems, err = services.Read(c.Context(), metadata)
	} else {
		found, problems, err = spmeta.Parse([]byte(metadata))
	}
	if err != nil {
		return "", err
	}
	if len(found)+len(problems) > 1 {
		return "", errors.New("that describes several services; add those you want with `tacit-idp sp add`")
	}
	if len(found) == 0 {
		return "", fmt.Errorf("that has no service that can be used: %v", problems)
	}
	switch _, err := s.Store.Service(c.Context(), found[0].EntityID); {
	case c.Value("id") != "" && c.Value("id") != found[0].EntityID:
		return "", fmt.Errorf("that metadata is of another service, %q", found[0].EntityID)
	case c.Value("id") == "" && err == nil:
		return "", fmt.Errorf("the service %q is registered already; to replace its metadata, open its page", found[0].EntityID)
	case err != nil && !errors.Is(err, store.ErrNotFound):
		return "", err
	}
	_, _, err = s.services(c).Add(c.Context(), services.Source{Location: c.Value("metadata"), Named: true}, found, func(*services.Options) {})
	done := "Saved " + found[0].EntityID + "."
	for _, warning := range found[0].Warnings {
		done += " Warning: " + warning + "."
	}
	return done, err
}

func (s standard) showService(c *Call) (View, error) {
	service, err := services.Get(c.Context(), s.Store.Reader, c.Value("id"))
	var attributes []string
	for _, a := range service.Options.Attributes {
		attributes = append(attributes, a.String())
	}
	return View{views.Lookup("service.html"), struct {
		*Call
		Service    services.Service
		Attributes string
		Kinds      []services.NameID
	}{
		c, service, cmp.Or(c.Typed("attributes"), strings.Join(attributes, ", ")),
		[]services.NameID{services.Persistent, services.Transient, services.ByEmail, services.ByUsername},
	}}, gone("service", err)
}

func (s standard) editService(c *Call) (string, error) {
	attributes, err := services.ParseAttributes(items(c.Value("attributes")))
	if err != nil {
		return "", err
	}
	return "Saved.", s.services(c).Edit(c.Context(), c.Value("id"), func(o *services.Options) {
		o.Name, o.NameID, o.Attributes, o.NoEncryption = c.Value("name"), services.NameID(c.Value("name_id")), attributes, c.Value("encrypt") == ""
		o.RequireFactors = c.Value("factors") != ""
	})
}
