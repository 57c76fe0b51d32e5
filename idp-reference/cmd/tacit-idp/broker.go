package main

import (
	"context"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/store"
)

// originChange returns a command that changes one origin, which it then puts into done.
func (a *app) originChange(verb, short, done string, change func(services.Admin, context.Context, string) error) *cobra.Command {
	return a.command(verb+" ORIGIN", short, cobra.ExactArgs(1), func(c call) error {
		if err := change(serviceAdmin(c), c.ctx, c.args[0]); err != nil {
			return err
		}
		say(c.cmd, done, c.args[0])
		return nil
	})
}

type brokerRow store.Broker

func (r brokerRow) cells() []string {
	return []string{r.Origin, string(r.Status), r.Name, r.Contact, stamp(r.Applied), r.EntityID}
}

func (a *app) brokerCommand() *cobra.Command {
	return group("broker", "Decide on the identity providers that apply to hand their sign-ins to this one",
		withJSON(a.command("list", "List brokers that have proved control of their origin", cobra.NoArgs, func(c call) error {
			brokers, err := c.Store.Brokers(c.ctx)
			if err != nil {
				return err
			}
			return list(c.cmd, "ORIGIN\tSTATUS\tNAME\tCONTACT\tAPPLIED\tENTITY ID", "There are no brokers. They apply at "+c.Origin+"/brokers.",
				allOf(brokers, func(b store.Broker) row { return brokerRow(b) }))
		})),
		a.originChange("allow", "Let a broker sign users in", "Allowed %s.", services.Admin.AllowBroker),
		a.originChange("block", "Refuse a broker's sign-ins and applications", "Blocked %s.", services.Admin.BlockBroker),
		a.originChange("remove", "Forget a broker, which may then apply again", "Removed %s.", services.Admin.RemoveBroker))
}
