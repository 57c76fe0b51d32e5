package main

import (
	"cmp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

func (a *app) userCommand() *cobra.Command {
	return group("user", "Invite, list and manage users",
		a.userInvite(), a.userImport(), a.userAdd(), a.userList(), a.userEdit(), a.userReset(),
		a.userChange("disable NAME", "Stop a user from signing in, and end their sessions and device keys", "Disabled %s.",
			func(c call, admin users.Admin) error { return admin.SetDisabled(c.ctx, c.args[0], true) }),
		a.userChange("enable NAME", "Let a disabled user sign in again", "Enabled %s.",
			func(c call, admin users.Admin) error { return admin.SetDisabled(c.ctx, c.args[0], false) }),
		a.userChange("remove NAME", "Delete a user for good", "Removed %s.",
			func(c call, admin users.Admin) error {
				if err := confirm(c.cmd, "Services will never know this user again, even if the name is added anew. Remove "+c.args[0]+"?"); err != nil {
					return err
				}
				return admin.Remove(c.ctx, c.args[0])
			}))
}

// adminCommand returns a command that changes accounts.
func (a *app) adminCommand(use, short string, args cobra.PositionalArgs, run func(call, users.Admin) error) *cobra.Command {
	return a.command(use, short, args, func(c call) error {
		exchange, err := c.Protocol(protocol.Config{})
		if err != nil {
			return err
		}
		return run(c, users.Admin{Store: c.Store, Protocol: exchange, Actor: actor()})
	})
}

// userChange returns a command with one argument, which it puts into done once change has succeeded.
func (a *app) userChange(use, short, done string, change func(call, users.Admin) error) *cobra.Command {
	return a.adminCommand(use, short, cobra.ExactArgs(1), func(c call, admin users.Admin) error {
		if err := change(c, admin); err != nil {
			return err
		}
		say(c.cmd, done, c.args[0])
		return nil
	})
}

func profileFlags(cmd *cobra.Command, p *users.Profile) *cobra.Command {
	cmd.Flags().StringVar(&p.Email, "email", "", "the user's e-mail `address`")
	cmd.Flags().StringVar(&p.DisplayName, "display-name", "", "the user's full `name`")
	cmd.Flags().StringSliceVar(&p.Groups, "groups", nil, "the user's `groups`, with commas between")
	return cmd
}

func (a *app) userAdd() *cobra.Command {
	var p users.Profile
	var fromStdin bool
	cmd := a.userChange("add NAME", "Add a user with a password that you give; an invitation is safer", "Added %s.", func(c call, admin users.Admin) error {
		p.Name = c.args[0]
		password, err := readPassword(c.cmd, fromStdin)
		if err != nil {
			return err
		}
		_, err = admin.Add(c.ctx, p, password)
		return err
	})
	cmd.Flags().BoolVar(&fromStdin, "password-stdin", false, "read the password from the first line of standard input")
	return profileFlags(cmd, &p)
}

func (a *app) userEdit() *cobra.Command {
	var given users.Profile
	return profileFlags(a.userChange("edit NAME", "Change a user's e-mail address, display name or groups", "Saved %s.", func(c call, admin users.Admin) error {
		return admin.Edit(c.ctx, c.args[0], func(p *users.Profile) {
			if c.cmd.Flags().Changed("email") {
				p.Email = given.Email
			}
			if c.cmd.Flags().Changed("display-name") {
				p.DisplayName = given.DisplayName
			}
			if c.cmd.Flags().Changed("groups") {
				p.Groups = given.Groups
			}
		})
	}), &given)
}

const userHeadings = "NAME\tSTATUS\tE-MAIL\tDISPLAY NAME\tGROUPS"

type userRow struct {
	ID          string    `json:"id"`
	Name        string    `json:"name"`
	Email       string    `json:"email"`
	DisplayName string    `json:"display_name"`
	Groups      []string  `json:"groups"`
	Status      string    `json:"status"`
	Admin       bool      `json:"admin"`
	Created     time.Time `json:"created"`
}

func (r userRow) cells() []string {
	return []string{r.Name, r.Status, r.Email, r.DisplayName, strings.Join(r.Groups, ",")}
}

func newUserRow(u store.User) userRow {
	return userRow{u.ID, u.Name, u.Email, u.DisplayName, append([]string{}, u.Groups...), users.Status(u), u.Admin, u.Created}
}

func (a *app) userList() *cobra.Command {
	var group string
	cmd := a.command("list", "List users", cobra.NoArgs, func(c call) error {
		ifEmpty := "There are no users in " + cmp.Or(group, "this identity provider") + "."
		return list(c.cmd, userHeadings, ifEmpty, func(add func(row) error) error {
			visit := func(u store.User) error { return add(newUserRow(u)) }
			if group != "" {
				return c.Store.EachMember(c.ctx, group, visit)
			}
			return c.Store.EachUser(c.ctx, visit)
		})
	})
	cmd.Flags().StringVar(&group, "group", "", "list only the members of this `group`")
	return withJSON(cmd)
}
