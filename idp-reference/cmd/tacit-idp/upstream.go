package main

import (
	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/factors"
	"tacit/idp-reference/internal/store"
)

type upstreamRow struct {
	Name        string `json:"name"`
	Issuer      string `json:"issuer"`
	ClientID    string `json:"client_id"`
	RedirectURI string `json:"redirect_uri"`
}

func (r upstreamRow) cells() []string { return []string{r.Name, r.Issuer, r.ClientID, r.RedirectURI} }

func (a *app) upstreamCommand() *cobra.Command {
	return group("upstream", "Manage the OpenID Connect providers whose accounts users can link as a factor",
		a.upstreamAdd(),
		withJSON(a.command("list", "List the providers", cobra.NoArgs, listUpstreams)),
		a.command("remove NAME", "Remove a provider", cobra.ExactArgs(1), removeUpstream))
}

func (a *app) upstreamAdd() *cobra.Command {
	var u store.Upstream
	var fromStdin bool
	cmd := a.command("add NAME --issuer URL --client-id ID", "Add a provider, or update the one of that name", cobra.ExactArgs(1), func(c call) (err error) {
		if u.Name = c.args[0]; fromStdin {
			if u.Secret, err = await(c.ctx, readLine); err != nil {
				return err
			}
		}
		if err := factorAdmin(c).AddUpstream(c.ctx, u); err != nil {
			return err
		}
		say(c.cmd, "Added %s. Its redirect URI is %s", u.Name, factors.RedirectURI(c.Origin, u.Name))
		if u.Secret == "" {
			remark(c.cmd, "It has no client secret. If the provider gave you one, add it again with --password-stdin.")
		}
		return nil
	})
	f := cmd.Flags()
	f.StringVar(&u.Issuer, "issuer", "", "the provider's issuer `URL`, such as https://accounts.google.com")
	f.StringVar(&u.ClientID, "client-id", "", "the client `id` that the provider gave you")
	f.BoolVar(&fromStdin, "password-stdin", false, "read the client secret from standard input")
	return cmd
}

func listUpstreams(c call) error {
	return list(c.cmd, "NAME\tISSUER\tCLIENT ID\tREDIRECT URI", "There are no upstream providers.", func(add func(row) error) error {
		found, err := c.Store.Upstreams(c.ctx)
		for i := 0; err == nil && i < len(found); i++ {
			u := found[i]
			err = add(upstreamRow{u.Name, u.Issuer, u.ClientID, factors.RedirectURI(c.Origin, u.Name)})
		}
		return err
	})
}

func removeUpstream(c call) error {
	if err := confirm(c.cmd, "Users who linked "+c.args[0]+" will need a recovery code for that step. Remove it?"); err != nil {
		return err
	}
	if err := factorAdmin(c).RemoveUpstream(c.ctx, c.args[0]); err != nil {
		return err
	}
	say(c.cmd, "Removed %s.", c.args[0])
	return nil
}
