package main

import (
	"strings"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

type eventRow store.Event

func (r eventRow) cells() []string {
	return []string{stamp(r.Time), r.Action, r.Outcome, r.User, r.Service, r.Method, r.Address, r.Actor, r.Detail}
}

func (r eventRow) record() (headings, values []string) {
	return strings.Fields("time action outcome user service method address actor detail user_id"), append(r.cells(), r.UserID)
}

func (a *app) auditCommand() *cobra.Command {
	var filter store.EventFilter
	var issued issuedFlags
	cmd := a.command("audit", "Show the log of sign-ins and administration, or the certificates issued, oldest first", cobra.NoArgs, func(c call) error {
		if issued.given(c.cmd) {
			return issued.list(c, filter)
		}
		if err := users.FilterEvents(c.ctx, c.Store.Reader, &filter); err != nil {
			return err
		}
		const headings = "TIME\tACTION\tOUTCOME\tUSER\tSERVICE\tMETHOD\tADDRESS\tBY\tDETAIL"
		return export(c.cmd, eventRow{}, headings, "No events match.", func(add func(row) error) error {
			return c.Store.EachEvent(c.ctx, filter, func(e store.Event) error { return add(eventRow(e)) })
		})
	})
	f := cmd.Flags()
	f.StringVar(&filter.User, "user", "", "only the events of the user with this `name`")
	f.StringVar(&filter.Service, "service", "", "only the events of the service with this `id`")
	f.StringVar(&filter.Action, "action", "", "only this `action`, such as sign-in")
	f.Var((*moment)(&filter.Since), "since", "only events from this date, time or age on, such as 2030-01-31 or 24h")
	f.Var((*moment)(&filter.Until), "until", "only events before this date, time or age")
	f.IntVar(&filter.Last, "last", 0, "only the newest `N` events")
	issued.addTo(cmd)
	return withCSV(withJSON(cmd))
}
