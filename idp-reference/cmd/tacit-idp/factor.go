package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"tacit/idp-reference/internal/factors"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

func factorFlags(f *pflag.FlagSet, config *server.Config) {
	f.BoolVar(&config.AlwaysAskFactors, "always-ask-factors", false, "ask for a user's further factors after a device key too")
	f.StringVar(&config.SMS.URL, "sms-url", "", "post text messages to the gateway at this `URL`")
	secretFlag(f, &config.SMS.Token, "sms-token", "the gateway's bearer token")
	f.StringSliceVar(&config.SMS.Prefixes, "sms-prefixes", nil, "the `list` of how phone numbers may start, such as +44,+45 (default: any)")
	f.IntVar(&config.SMS.DailyLimit, "sms-daily-limit", config.SMS.DailyLimit, "the most text messages a day for sign-ins, and again for new numbers")
}

func requireFactorsFlag(f *pflag.FlagSet, into *bool) {
	f.BoolVar(into, "require-factors", false, "let in only users who pass a further factor, after a device key too")
}

func factorAdmin(c call) factors.Admin {
	return factors.Admin{Store: c.Store, Origin: c.Origin, Actor: actor()}
}

type factorRow struct {
	ID       string           `json:"id"`
	Kind     store.FactorKind `json:"kind"`
	Label    string           `json:"label"`
	Created  time.Time        `json:"created"`
	LastUsed time.Time        `json:"last_used,omitzero"`
}

func (r factorRow) cells() []string { return []string{r.ID, string(r.Kind), r.Label, stamp(r.Created)} }

func (a *app) factorCommand() *cobra.Command {
	return group("factor", "List and remove a user's further factors",
		withJSON(a.command("list USER", "List a user's further factors", cobra.ExactArgs(1), listFactors)), a.factorRemove())
}

func listFactors(c call) error {
	u, err := users.Find(c.ctx, c.Store.Reader, c.args[0])
	if err != nil {
		return err
	}
	return list(c.cmd, "ID\tKIND\tNAME\tADDED", "This user has no further factors.", func(add func(row) error) error {
		found, err := c.Store.Factors(c.ctx, u.ID)
		for i := 0; err == nil && i < len(found); i++ {
			f := found[i]
			err = add(factorRow{f.ID, f.Kind, f.Label, f.Created, f.LastUsed})
		}
		return err
	})
}

func (a *app) factorRemove() *cobra.Command {
	var all bool
	cmd := a.command("remove USER (ID | --all)", "Remove a factor that a user has lost", cobra.RangeArgs(1, 2), func(c call) error {
		var id string
		if len(c.args) == 2 {
			id = c.args[1]
		}
		if all == (id != "") {
			return errors.New("give either a factor's id, from `tacit-idp factor list`, or --all")
		}
		if err := confirm(c.cmd, fmt.Sprintf("Have you made sure that it is %s who asks for this?", c.args[0])); err != nil {
			return err
		}
		count, err := factorAdmin(c).Remove(c.ctx, c.args[0], id)
		if err == nil {
			say(c.cmd, "Removed %d of the factors of %s.", count, c.args[0])
		}
		return err
	})
	cmd.Flags().BoolVar(&all, "all", false, "remove all of the user's factors and recovery codes")
	return cmd
}
