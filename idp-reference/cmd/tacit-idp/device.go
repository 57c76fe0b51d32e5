package main

import (
	"time"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

type deviceRow struct {
	ID       string    `json:"id"`
	User     string    `json:"user"`
	Label    string    `json:"label"`
	Created  time.Time `json:"created"`
	LastUsed time.Time `json:"last_used"`
	Expires  time.Time `json:"expires"`
}

func (r deviceRow) cells() []string {
	return []string{r.ID, r.User, r.Label, stamp(r.LastUsed), stamp(r.Expires)}
}

func (a *app) deviceCommand() *cobra.Command {
	return group("device", "List and revoke users' device keys",
		withJSON(a.command("list [USER]", "List the device keys of all users, or of one", cobra.MaximumNArgs(1), listDevices)),
		a.userChange("revoke ID", "Revoke a device key, and end the sessions that it began", "Revoked %s.",
			func(c call, admin users.Admin) error { return admin.RevokeDevice(c.ctx, c.args[0]) }))
}

func listDevices(c call) error {
	return list(c.cmd, "ID\tUSER\tDEVICE\tLAST USED\tEXPIRES", "There are no device keys.", func(add func(row) error) error {
		visit := func(d store.Device, owner string) error {
			return add(deviceRow{d.ID, owner, d.Label, d.Created, d.LastUsed, d.Expires})
		}
		if len(c.args) == 0 {
			return c.Store.EachDevice(c.ctx, visit)
		}
		u, err := users.Find(c.ctx, c.Store.Reader, c.args[0])
		if err != nil {
			return err
		}
		devices, err := c.Store.Devices(c.ctx, u.ID)
		for i := 0; err == nil && i < len(devices); i++ {
			err = visit(devices[i], u.Name)
		}
		return err
	})
}
