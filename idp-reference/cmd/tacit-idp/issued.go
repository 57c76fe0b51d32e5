package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"tacit/idp-reference/internal/credentials"
	"tacit/idp-reference/internal/store"
)

type issuanceRow store.Issuance

func (r issuanceRow) cells() []string {
	return []string{stamp(r.Time), r.Serial, r.User, r.Project, r.Kind, stamp(r.Expires), r.Address, strings.Join(r.Principals, ",")}
}

func (r issuanceRow) record() (headings, values []string) {
	return strings.Fields("time serial user project kind expires address principals user_id device_id fingerprint authority"),
		append(r.cells(), r.UserID, r.DeviceID, r.Fingerprint, r.Authority)
}

// issuedFlags turn `audit` from the log of events to the record of certificates.
type issuedFlags struct {
	all    bool
	filter store.IssuanceFilter
}

func (f *issuedFlags) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.all, "issued", false, "show the certificates that were issued, in place of events")
	flags.StringVar(&f.filter.Serial, "serial", "", "only the certificate with this `number`, in decimal or hexadecimal")
	flags.StringVar(&f.filter.Project, "project", "", "only the certificates of the project with this `name`")
	flags.BoolVar(&f.filter.Active, "active", false, "only the certificates that have not expired")
}

func (f *issuedFlags) given(cmd *cobra.Command) bool {
	return f.all || f.filter.Active || cmd.Flags().Changed("serial") || cmd.Flags().Changed("project")
}

func (f *issuedFlags) list(c call, common store.EventFilter) error {
	if common.Service != "" || common.Action != "" {
		return errors.New("--service and --action select events, not certificates; use --project")
	}
	filter := f.filter
	filter.User, filter.Since, filter.Until, filter.Last = common.User, common.Since, common.Until, common.Last
	const headings = "TIME\tSERIAL\tUSER\tPROJECT\tKIND\tEXPIRES\tADDRESS\tPRINCIPALS"
	return export(c.cmd, issuanceRow{}, headings, "No certificates match.", func(add func(row) error) error {
		return credentials.Search(c.ctx, c.Store.Reader, filter, func(i store.Issuance) error { return add(issuanceRow(i)) })
	})
}
