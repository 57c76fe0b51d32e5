package main

import (
	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/instance"
)

func (a *app) backupCommand() *cobra.Command {
	return a.command("backup FILE", "Write a consistent copy of the database to a new file", cobra.ExactArgs(1), func(c call) error {
		if err := c.Backup(c.ctx, c.args[0], actor()); err != nil {
			return err
		}
		say(c.cmd, "Wrote %s.", c.args[0])
		remark(c.cmd, "Restoring it needs the key file %s, which is not in it. Keep the two apart.", a.location.KeyPath())
		return nil
	})
}

func (a *app) restoreCommand() *cobra.Command {
	return &cobra.Command{
		Use: "restore FILE", Short: "Fill a new data folder or an empty database from a backup; put the key file in place first",
		Args: arguments(cobra.ExactArgs(1)),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := instance.Restore(cmd.Context(), a.location, args[0], actor()); err != nil {
				return err
			}
			say(cmd, "Restored %s.", args[0])
			return nil
		},
	}
}
