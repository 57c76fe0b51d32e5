package main

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

type groupRow struct {
	Name    string `json:"name"`
	Members int    `json:"members"`
}

func (r groupRow) cells() []string { return []string{r.Name, strconv.Itoa(r.Members)} }

func (a *app) groupCommand() *cobra.Command {
	membership := func(use, short, done string, member bool) *cobra.Command {
		return a.adminCommand(use, short, cobra.MinimumNArgs(2), func(c call, admin users.Admin) error {
			group, names := c.args[0], c.args[1:]
			if err := admin.SetMembership(c.ctx, group, names, member); err != nil {
				return err
			}
			say(c.cmd, done, strings.Join(names, ", "), group)
			return nil
		})
	}
	return group("group", "Manage groups, which services can be told",
		membership("add GROUP USER...", "Put users in a group, which need not exist yet", "Added %s to %s.", true),
		membership("remove GROUP USER...", "Take users out of a group", "Removed %s from %s.", false),
		withJSON(a.command("list", "List groups; `user list --group` shows the members", cobra.NoArgs, listGroups)))
}

func listGroups(c call) error {
	groups, err := c.Store.Groups(c.ctx)
	if err != nil {
		return err
	}
	return list(c.cmd, "GROUP\tMEMBERS", "There are no groups.", allOf(groups, func(g store.Group) row { return groupRow(g) }))
}
