package main

import (
	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/console"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

func (a *app) roleCommand() *cobra.Command {
	return group("admin", "Choose who may use the web console, at "+console.Path,
		a.userChange("add NAME", "Make a user an administrator", "%s is an administrator.",
			func(c call, admin users.Admin) error { return admin.SetAdmin(c.ctx, c.args[0], true) }),
		a.userChange("remove NAME", "Take the role away from a user, who keeps their account", "%s is not an administrator.",
			func(c call, admin users.Admin) error { return admin.SetAdmin(c.ctx, c.args[0], false) }),
		withJSON(a.command("list", "List administrators", cobra.NoArgs, listAdmins)))
}

func listAdmins(c call) error {
	return list(c.cmd, userHeadings, "There are no administrators. Make one with `tacit-idp admin add NAME`.", func(add func(row) error) error {
		return c.Store.EachUser(c.ctx, func(u store.User) error {
			if !u.Admin {
				return nil
			}
			return add(newUserRow(u))
		})
	})
}
