package console

import (
	"cmp"
	"slices"
	"strings"

	"tacit/idp-reference/internal/services"
)

func (s standard) mountClients(section *Section) {
	section.Page("/oidc", s.showClient)
	section.Form("/oidc/add", s.addClient, s.listServices)
	section.Form("/oidc/edit", func(c *Call) (string, error) {
		return "Saved.", s.services(c).EditClient(c.Context(), c.Value("id"), func(o *services.ClientOptions) {
			o.Name, o.Scopes = c.Value("name"), c.PostForm["scopes"]
			o.RequireFactors = c.Value("factors") != ""
			o.RedirectURIs, o.LogoutURIs = strings.Fields(c.Value("redirect_uris")), strings.Fields(c.Value("logout_uris"))
		})
	}, s.showClient)
	section.Form("/oidc/secret", surely(func(c *Call) (_ string, err error) {
		c.Secret, err = s.services(c).RenewClientSecret(c.Context(), c.Value("id"))
		return "The old secret no longer works. The new one is shown only now:", err
	}), s.showClient)
	section.Form("/oidc/remove", surely(func(c *Call) (string, error) {
		return "Removed " + c.Value("id") + ".", s.services(c).RemoveClient(c.Context(), c.Value("id"))
	}), s.listServices)
}

func (s standard) addClient(c *Call) (done string, err error) {
	options := services.ClientOptions{RedirectURIs: strings.Fields(c.Value("redirect_uri")), Scopes: []string{"profile", "email"}}
	c.Secret, err = s.services(c).AddClient(c.Context(), c.Value("client_id"), options, c.Value("public") != "")
	done = "Added. Give the service the issuer " + s.Origin + " and the client id " + c.Value("client_id") + "."
	if c.Secret != "" {
		done += " Its client secret is shown only now:"
	}
	return done, err
}

func (s standard) showClient(c *Call) (View, error) {
	client, err := services.GetClient(c.Context(), s.Store.Reader, c.Value("id"))
	scopes := map[string]bool{}
	for _, scope := range services.ClientScopes {
		scopes[scope] = slices.Contains(client.Scopes, scope)
	}
	return View{views.Lookup("client.html"), struct {
		Client                   services.Client
		Scopes                   map[string]bool
		RedirectURIs, LogoutURIs string
	}{
		client, scopes,
		cmp.Or(c.Typed("redirect_uris"), strings.Join(client.RedirectURIs, "\n")), cmp.Or(c.Typed("logout_uris"), strings.Join(client.LogoutURIs, "\n")),
	}}, gone("client", err)
}
