package main

import (
	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/ssofi"
	"tacit/idp-reference/internal/store"
)

type siteRow store.Site

func (r siteRow) cells() []string { return []string{r.Origin, r.Name, r.UserID} }

func (a *app) ssofiCommand() *cobra.Command {
	var site store.Site
	add := a.command("add ORIGIN", "Let the scripts of a site make the calls, or change how", cobra.ExactArgs(1), func(c call) error {
		site.Origin = c.args[0]
		saved, err := serviceAdmin(c).SaveSite(c.ctx, site)
		if err == nil {
			say(c.cmd, "Saved %s. Its provider address is %s%s/", saved.Origin, c.Origin, ssofi.Path)
		}
		return err
	})
	add.Flags().StringVar(&site.Name, "name", "", "the site's `name`, as users see it (default: its host)")
	add.Flags().StringVar(&site.UserID, "user-id", "", "the `kind` of userId: email (the default), or persistent, which never changes")
	return group("ssofi", "Register the sites that sign users in by SSOFI's JSON calls", add,
		withJSON(a.command("list", "List sites", cobra.NoArgs, func(c call) error {
			sites, err := c.Store.Sites(c.ctx)
			if err != nil {
				return err
			}
			return list(c.cmd, "ORIGIN\tNAME\tUSER ID", "There are no sites. Add one with `tacit-idp ssofi add`.",
				allOf(sites, func(s store.Site) row { return siteRow(s) }))
		})),
		a.originChange("remove", "Remove a site", "Removed %s.", services.Admin.RemoveSite))
}
