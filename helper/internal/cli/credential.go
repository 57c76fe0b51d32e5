package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
	"tacit/helper/internal/plain"
)

func credentialCommand() *cobra.Command {
	return parent("credential", "Get short-lived SSH and X.509 certificates for your projects",
		credentialListCommand(), credentialGetCommand(), credentialDestroyCommand())
}

type projectRow struct {
	IdP      string `json:"idp"`
	User     string `json:"user"`
	Project  string `json:"project"`
	Kind     string `json:"kind"`
	Lifetime uint32 `json:"lifetime"`
	// Expires is that of the credential that is held, if any.
	Expires time.Time `json:"expires,omitzero"`
}

func (r projectRow) cells() []string {
	held := ""
	if r.Expires.After(time.Now()) {
		held = when(r.Expires)
	}
	return []string{r.Project, r.Kind, r.IdP, r.User, held}
}

func credentialListCommand() *cobra.Command {
	var who applicants
	return takesJSON(who.addTo(command("list", "List your projects, and until when you hold their credentials", 0, 0, needsUnlocked, func(s *session) error {
		replies, err := who.survey(s)
		if err != nil {
			return err
		}
		held, err := control.Credentials()
		if err != nil {
			note("%s", err.Error())
		}
		var rows []projectRow
		for _, r := range replies {
			for _, p := range r.projects {
				row := projectRow{IdP: r.account.IdP, User: r.account.User, Project: p.Name, Kind: p.Kind, Lifetime: p.Lifetime}
				for _, c := range held {
					if c.Project == p.Name && c.IdP == row.IdP && accounts.SameUser(c.User, row.User) {
						row.Expires = c.Expires
					}
				}
				rows = append(rows, row)
			}
		}
		const none = "No projects. The administrator of your identity provider grants them."
		return list(s, rows, none, "PROJECT\tKIND\tIDP\tUSER\tHELD UNTIL", projectRow.cells)
	})))
}

func credentialGetCommand() *cobra.Command {
	var who applicants
	var lifetime time.Duration
	var yes bool
	cmd := command("get PROJECT", "Get a project's credential, into ssh-agent or the grid proxy file", 1, 1, needsUnlocked, func(s *session) error {
		if lifetime < 0 || lifetime == 0 && s.cmd.Flags().Changed("lifetime") {
			return errors.New("--lifetime must be more than zero, such as 30m or 8h")
		}
		account, err := who.holderOf(s, s.args[0])
		if err == nil && !yes {
			err = s.confirm(plain.Line(fmt.Sprintf("Get a credential for %s as %s at %s?", s.args[0], account.User, account.IdP)))
		}
		if err != nil {
			return err
		}
		c, err := s.GetCredential(s.ctx, who.applicant(s, account), s.args[0], lifetime)
		switch {
		case err != nil:
			return err
		case s.wantsJSON():
			return printJSON(c)
		}
		say("Got a credential for %s as %s at %s.", c.Project, c.User, c.IdP)
		say("It is in %s until %s. Its serial is %s.", whereIs(c), when(c.Expires), c.Serial)
		return nil
	})
	cmd.Flags().DurationVar(&lifetime, "lifetime", 0, "how long it should last, within what the project allows (default 12h)")
	cmd.Flags().BoolVarP(&yes, "yes", "y", false, "do not ask for confirmation")
	return takesJSON(who.addTo(cmd))
}

func whereIs(c control.Credential) string {
	if c.Path == "" {
		return "ssh-agent"
	}
	return c.Path
}

func credentialDestroyCommand() *cobra.Command {
	return command("destroy [PROJECT]", "Remove a project's credential from this computer, or those of all", 0, 1, needsNothing, func(s *session) error {
		held, err := control.Credentials()
		held = slices.DeleteFunc(held, func(c control.Credential) bool { return len(s.args) > 0 && !strings.EqualFold(c.Project, s.args[0]) })
		if len(held) == 0 && err == nil {
			note("There is nothing to destroy. Tacit looks where X509_USER_PROXY and SSH_AUTH_SOCK point in this shell.")
		}
		for _, c := range held {
			problem := c.Destroy()
			if err = errors.Join(err, problem); problem == nil {
				say("Removed the credential for %s from %s.", c.Project, whereIs(c))
			}
		}
		return err
	})
}
