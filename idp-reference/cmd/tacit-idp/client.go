package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/services"
)

func (a *app) clientCommand() *cobra.Command {
	return group("client", "Register the services that sign users in by OpenID Connect", a.clientAdd(), a.clientEdit(),
		withJSON(a.command("list", "List clients", cobra.NoArgs, listClients)),
		a.command("new-secret ID", "Replace a client's secret, and print the new one", cobra.ExactArgs(1), func(c call) error {
			secret, err := serviceAdmin(c).RenewClientSecret(c.ctx, c.args[0])
			if err != nil {
				return err
			}
			remark(c.cmd, "The old secret of %s no longer works. The new one is shown only now:", c.args[0])
			say(c.cmd, "%s", secret)
			return nil
		}),
		a.command("remove ID", "Remove a client, and end its tokens", cobra.ExactArgs(1), func(c call) error {
			if err := serviceAdmin(c).RemoveClient(c.ctx, c.args[0]); err != nil {
				return err
			}
			say(c.cmd, "Removed %s.", c.args[0])
			return nil
		}))
}

func addClientFlags(cmd *cobra.Command, o *services.ClientOptions) *cobra.Command {
	f := cmd.Flags()
	f.StringVar(&o.Name, "name", "", "the service's `name`, as users see it (default: its id)")
	f.StringArrayVar(&o.RedirectURIs, "redirect-uri", nil, "the exact `URL` to which users return after signing in; repeat it for several")
	f.StringArrayVar(&o.LogoutURIs, "logout-uri", nil, "an exact `URL` to which users may return after signing out; repeat it for several")
	f.StringSliceVar(&o.Scopes, "scopes", []string{"profile", "email"}, "the `list` of what it may ask for, from profile, email and groups; or none")
	requireFactorsFlag(f, &o.RequireFactors)
	return cmd
}

// without drops the values that stand for an empty list, or go without saying.
func without(values []string, drop ...string) []string {
	return slices.DeleteFunc(values, func(v string) bool { return slices.Contains(drop, v) })
}

func tidyClientOptions(o services.ClientOptions) services.ClientOptions {
	o.Scopes = without(strings.Fields(strings.Join(o.Scopes, " ")), "none", "openid")
	o.LogoutURIs = without(o.LogoutURIs, "")
	return o
}

func (a *app) clientAdd() *cobra.Command {
	var options services.ClientOptions
	var public bool
	cmd := a.command("add ID --redirect-uri URL", "Add a client, and print its secret", cobra.ExactArgs(1), func(c call) error {
		secret, err := serviceAdmin(c).AddClient(c.ctx, c.args[0], tidyClientOptions(options), public)
		if err != nil {
			return err
		}
		remark(c.cmd, "Added. Give the service the issuer %s and the client id %s.", c.Origin, c.args[0])
		if !public {
			remark(c.cmd, "Its client secret is shown only now:")
			say(c.cmd, "%s", secret)
		}
		return nil
	})
	cmd.Flags().BoolVar(&public, "public", false, "it runs in a browser or on the user's device: it gets no secret, and must use PKCE")
	return addClientFlags(cmd, &options)
}

func (a *app) clientEdit() *cobra.Command {
	var options services.ClientOptions
	return addClientFlags(a.command("edit ID", "Change a client; each flag replaces what it had", cobra.ExactArgs(1), func(c call) error {
		given, chosen := c.cmd.Flags().Changed, tidyClientOptions(options)
		if !slices.ContainsFunc([]string{"name", "redirect-uri", "logout-uri", "scopes", "require-factors"}, given) {
			return usageError(c.cmd, errors.New("no flag says what to change"))
		}
		err := serviceAdmin(c).EditClient(c.ctx, c.args[0], func(o *services.ClientOptions) {
			if given("name") {
				o.Name = chosen.Name
			}
			if given("redirect-uri") {
				o.RedirectURIs = chosen.RedirectURIs
			}
			if given("logout-uri") {
				o.LogoutURIs = chosen.LogoutURIs
			}
			if given("require-factors") {
				o.RequireFactors = chosen.RequireFactors
			}
			if given("scopes") {
				o.Scopes = chosen.Scopes
			}
		})
		if err == nil {
			say(c.cmd, "Changed %s.", c.args[0])
		}
		return err
	}), &options)
}

type clientRow struct {
	ID             string   `json:"client_id"`
	Name           string   `json:"name"`
	Type           string   `json:"type"`
	Scopes         []string `json:"scopes"`
	RedirectURIs   []string `json:"redirect_uris"`
	LogoutURIs     []string `json:"logout_uris"`
	RequireFactors bool     `json:"require_factors"`
}

func (r clientRow) cells() []string {
	return []string{r.ID, r.Name, r.Type, strings.Join(r.Scopes, ","), strings.Join(r.RedirectURIs, " ")}
}

func listClients(c call) error {
	return list(c.cmd, "CLIENT ID\tNAME\tTYPE\tSCOPES\tREDIRECT URIS", "There are no clients. Add one with `tacit-idp client add`.", func(add func(row) error) error {
		return services.EachClient(c.ctx, c.Store.Reader, func(client services.Client) error {
			kind := "confidential"
			if client.Public() {
				kind = "public"
			}
			return add(clientRow{client.ID, client.Title(), kind,
				append([]string{}, client.Scopes...), client.RedirectURIs, append([]string{}, client.LogoutURIs...), client.RequireFactors})
		})
	})
}
