package main

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/roster"
	"tacit/idp-reference/internal/users"
)

// inviteCommand returns a command with one argument that issues invitations.
func (a *app) inviteCommand(use, short string, run func(call, users.Admin, time.Duration) error) *cobra.Command {
	lifetime := 7 * day
	cmd := a.adminCommand(use, short, cobra.ExactArgs(1), func(c call, admin users.Admin) error {
		if lifetime == 0 {
			return errors.New("--expires must be more than zero")
		}
		return run(c, admin, lifetime)
	})
	durationFlag(cmd.Flags(), &lifetime, "expires", "how long the link works")
	return withJSON(cmd)
}

func printInvitation(c call, i users.Invitation, err error) error {
	if err != nil {
		return err
	}
	if wantsJSON(c.cmd) {
		encoder := json.NewEncoder(c.cmd.OutOrStdout())
		encoder.SetEscapeHTML(false)
		return encoder.Encode(i)
	}
	remark(c.cmd, "Send this link to %s, and to nobody else. It works once, until %s.", i.Name, stamp(i.Expires))
	_, err = fmt.Fprintln(c.cmd.OutOrStdout(), i.Link)
	return err
}

func (a *app) userInvite() *cobra.Command {
	var p users.Profile
	return profileFlags(a.inviteCommand("invite NAME", "Add a user, and print the link with which they choose a password",
		func(c call, admin users.Admin, lifetime time.Duration) error {
			p.Name = c.args[0]
			invitation, err := admin.Invite(c.ctx, p, lifetime)
			return printInvitation(c, invitation, err)
		}), &p)
}

func (a *app) userReset() *cobra.Command {
	return a.inviteCommand("reset NAME", "End a user's password, keys and sessions, and print a link to choose a new password",
		func(c call, admin users.Admin, lifetime time.Duration) error {
			invitation, err := admin.Reset(c.ctx, c.args[0], lifetime)
			if err == nil {
				remark(c.cmd, "If someone broke in, check their e-mail address (%s) and `tacit-idp factor list`: a reset changes neither.", cmp.Or(invitation.Email, "none"))
			}
			return printInvitation(c, invitation, err)
		})
}

func (a *app) userImport() *cobra.Command {
	var dryRun bool
	cmd := a.inviteCommand("import FILE", "Invite the people in a spreadsheet's CSV file, and print their links as CSV",
		func(c call, admin users.Admin, lifetime time.Duration) error {
			people, err := readRoster(c.args[0])
			if err != nil {
				return fmt.Errorf("nobody was imported from %s: %w", c.args[0], err)
			}
			for _, note := range people.Notes {
				remark(c.cmd, "%s", note)
			}
			invited, existing, err := admin.Import(c.ctx, people.People, lifetime, dryRun)
			if err != nil {
				return fmt.Errorf("nobody was imported: %w", err)
			}
			for _, name := range existing {
				remark(c.cmd, "Skipped %s, who has an account already.", name)
			}
			if dryRun {
				remark(c.cmd, "Would invite %d and skip %d. Nothing was changed.", len(invited), len(existing))
			} else {
				remark(c.cmd, "Invited %d and skipped %d. The links cannot be shown again.", len(invited), len(existing))
			}
			return printInvitations(c, invited)
		})
	cmd.Long = cmd.Short + `.

The columns are found by their headers: "username" or "email" is needed; "display name"
(or "first name" and "last name") and "groups" are optional. Either all rows are taken or none.
People who have an account already are skipped. FILE can be - for standard input.`
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "show who would be invited, and change nothing")
	return cmd
}

func readRoster(path string) (roster.Roster, error) {
	in := os.Stdin
	if path != "-" {
		var err error
		if in, err = os.Open(path); err != nil {
			return roster.Roster{}, err
		}
		defer in.Close()
	}
	data, err := io.ReadAll(io.LimitReader(in, roster.MaxSize+1))
	if err != nil {
		return roster.Roster{}, err
	}
	return roster.Parse(data)
}

type invitationRow users.Invitation

func (r invitationRow) cells() []string {
	return []string{r.Name, r.Email, r.DisplayName, strings.Join(r.Groups, ","), r.Link, stamp(r.Expires)}
}

func printInvitations(c call, invited []users.Invitation) error {
	if wantsJSON(c.cmd) {
		return list(c.cmd, "", "", allOf(invited, func(i users.Invitation) row { return invitationRow(i) }))
	}
	records := [][]string{{"username", "email", "display name", "groups", "link", "expires"}}
	for _, i := range invited {
		cells := invitationRow(i).cells()
		for n, cell := range cells {
			cells[n] = spreadsheetText(cell)
		}
		records = append(records, cells)
	}
	return csv.NewWriter(c.cmd.OutOrStdout()).WriteAll(records)
}

// spreadsheetText keeps a spreadsheet from running a cell as a formula.
func spreadsheetText(cell string) string {
	if cell != "" && strings.ContainsRune("=+-@", rune(cell[0])) {
		cell = "'" + cell
	}
	return printable(cell)
}
