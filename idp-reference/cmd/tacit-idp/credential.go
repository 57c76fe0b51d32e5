package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/authority"
	"tacit/idp-reference/internal/credentials"
)

func (a *app) credentialCommand() *cobra.Command {
	return group("credential", "Manage projects, whose members get short-lived X.509 or SSH certificates",
		a.credentialAdd(), a.credentialRenew(), a.credentialEdit(),
		withJSON(a.command("list", "List projects, and who is granted them", cobra.NoArgs, listProjects)),
		a.command("show PROJECT", "Print a project's certificate, or its line for sshd's TrustedUserCAKeys", cobra.ExactArgs(1), showProject),
		a.grantCommand("grant", "Let users or groups get a project's certificates", grantProject),
		a.grantCommand("revoke", "Take a project away from users or groups", revokeProject),
		a.command("remove PROJECT", "Delete a project and its key; the record of what it issued stays", cobra.ExactArgs(1), removeProject))
}

func (c call) projects() credentials.Admin { return credentials.Admin{Store: c.Store, Actor: actor()} }

func termsFlags(cmd *cobra.Command, t *credentials.Terms) *cobra.Command {
	t.Lifetime = credentials.DefaultLifetime
	cmd.Flags().StringSliceVar(&t.Principals, "principals", nil, "for SSH: the `accounts` that members may sign in to, with commas between")
	durationFlag(cmd.Flags(), &t.Lifetime, "lifetime", "the longest that members may ask for")
	cmd.Flags().BoolVar(&t.MultiFactor, "multi-factor", false, "members must pass a further factor first")
	return cmd
}

func (a *app) credentialAdd() *cobra.Command {
	var terms credentials.Terms
	var ssh bool
	cmd := a.command("add PROJECT [FILE...]", "Add a project from PEM or PKCS #12, or make an SSH authority", cobra.MinimumNArgs(1), func(c call) error {
		key, err := readAuthority(c, ssh)
		if err != nil {
			return err
		}
		p, err := c.projects().Add(c.ctx, c.args[0], key, terms)
		if err != nil {
			return err
		}
		say(c.cmd, "Added %s.", p.Name)
		remarkOnKey(c, p.Name, key)
		remark(c.cmd, "Let people use it with `tacit-idp credential grant %s USER`.", p.Name)
		return nil
	})
	cmd.Example = "  tacit-idp credential add climate robot.p12\n  tacit-idp credential add climate usercert.pem userkey.pem\n  tacit-idp credential add servers --ssh --principals deploy"
	cmd.Flags().BoolVar(&ssh, "ssh", false, "an SSH certificate authority, with the private key in FILE or else a new one")
	return takesPassphrase(termsFlags(cmd, &terms))
}

func (a *app) credentialRenew() *cobra.Command {
	return takesPassphrase(a.command("renew PROJECT [FILE...]", "Replace a project's certificate and key, and keep its grants", cobra.MinimumNArgs(1), func(c call) error {
		p, err := credentials.Find(c.ctx, c.Store.Reader, c.args[0])
		if err != nil {
			return err
		}
		key, err := readAuthority(c, p.Kind == authority.SSH)
		if err == nil && p.Kind == authority.SSH {
			err = confirm(c.cmd, "Servers will refuse new certificates until they trust the new key. Replace the key of "+p.Name+"?")
		}
		if err == nil {
			err = c.projects().Renew(c.ctx, p.Name, key)
		}
		if err == nil {
			say(c.cmd, "Renewed %s.", p.Name)
			remarkOnKey(c, p.Name, key)
		}
		return err
	}))
}

func remarkOnKey(c call, project string, key authority.Authority) {
	if key.Kind == authority.SSH {
		remark(c.cmd, "On each server, put what `tacit-idp credential show %s` prints in the file that sshd's TrustedUserCAKeys names.", project)
	} else {
		remark(c.cmd, "Its certificate is that of %s, and expires at %s.", key.Subject, stamp(key.Expires))
	}
}

func (a *app) credentialEdit() *cobra.Command {
	var given credentials.Terms
	return termsFlags(a.command("edit PROJECT", "Change the terms on which a project issues", cobra.ExactArgs(1), func(c call) error {
		changed := c.cmd.Flags().Changed
		if !changed("principals") && !changed("lifetime") && !changed("multi-factor") {
			return errors.New("say what to change: --principals, --lifetime or --multi-factor")
		}
		err := c.projects().Edit(c.ctx, c.args[0], func(t *credentials.Terms) {
			if changed("principals") {
				t.Principals = given.Principals
			}
			if changed("lifetime") {
				t.Lifetime = given.Lifetime
			}
			if changed("multi-factor") {
				t.MultiFactor = given.MultiFactor
			}
		})
		if err == nil {
			say(c.cmd, "Changed %s.", c.args[0])
		}
		return err
	}), &given)
}

func (a *app) grantCommand(verb, short string, run func(call, credentials.Grantees) error) *cobra.Command {
	var users, groups []string
	cmd := a.command(verb+" PROJECT [USER...]", short, cobra.MinimumNArgs(1), func(c call) error {
		return run(c, credentials.Grantees{Users: append(users, c.args[1:]...), Groups: groups})
	})
	cmd.Flags().StringArrayVar(&users, "user", nil, "a user's `name`, as another way to give one")
	cmd.Flags().StringSliceVar(&groups, "group", nil, "a group's `name`, or several with commas between")
	return cmd
}

func grantProject(c call, to credentials.Grantees) error {
	err := c.projects().Grant(c.ctx, c.args[0], to)
	if err == nil {
		say(c.cmd, "Granted %s to %s.", c.args[0], to)
	}
	return err
}

func revokeProject(c call, from credentials.Grantees) error {
	still, err := c.projects().Revoke(c.ctx, c.args[0], from)
	if err != nil {
		return err
	}
	say(c.cmd, "Revoked %s from %s.", c.args[0], from)
	for _, name := range still {
		remark(c.cmd, "%s still has it through a group.", name)
	}
	remarkOnActive(c)
	return nil
}

func removeProject(c call) error {
	p, err := credentials.Find(c.ctx, c.Store.Reader, c.args[0])
	if err == nil {
		err = confirm(c.cmd, "Its key will be deleted for good. Remove "+p.Name+"?")
	}
	if err == nil {
		err = c.projects().Remove(c.ctx, p.Name)
	}
	if err == nil {
		say(c.cmd, "Removed %s.", p.Name)
		remarkOnActive(c)
	}
	return err
}

func remarkOnActive(c call) {
	remark(c.cmd, "What was issued works until it expires; see `tacit-idp audit --active --project %s`.", c.args[0])
}

func showProject(c call) error {
	p, err := credentials.Find(c.ctx, c.Store.Reader, c.args[0])
	if err == nil {
		_, err = fmt.Fprint(c.cmd.OutOrStdout(), p.Public)
	}
	return err
}

type projectRow struct {
	Name        string    `json:"name"`
	Kind        string    `json:"kind"`
	Subject     string    `json:"subject"`
	Fingerprint string    `json:"fingerprint"`
	Expires     time.Time `json:"expires,omitzero"`
	Principals  []string  `json:"principals"`
	Lifetime    int64     `json:"lifetime"` // seconds
	MultiFactor bool      `json:"multi_factor"`
	Users       []string  `json:"users"`
	Groups      []string  `json:"groups"`
}

func (r projectRow) cells() []string {
	terms := new(duration(time.Duration(r.Lifetime) * time.Second)).String()
	if r.MultiFactor {
		terms += ", multi-factor"
	}
	return []string{
		r.Name, r.Kind, r.Subject + strings.Join(r.Principals, ","), stamp(r.Expires), terms,
		credentials.Grantees{Users: r.Users, Groups: r.Groups}.String(),
	}
}

func listProjects(c call) error {
	projects, err := credentials.List(c.ctx, c.Store.Reader)
	if err != nil {
		return err
	}
	const headings = "PROJECT\tKIND\tSUBJECT OR PRINCIPALS\tEXPIRES\tTERMS\tGRANTED TO"
	return list(c.cmd, headings, "There are no projects; add one with `tacit-idp credential add`.", allOf(projects, func(p credentials.Listing) row {
		return projectRow{
			p.Name, p.Kind, p.Subject, p.Fingerprint, p.Expires, p.Principals, int64(p.Lifetime / time.Second), p.MultiFactor,
			append([]string{}, p.Grantees.Users...), append([]string{}, p.Grantees.Groups...),
		}
	}))
}
