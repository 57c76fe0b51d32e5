// Package doctor checks what sign-ins need on this computer. It starts and changes nothing.
package doctor

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/home"
	"tacit/helper/internal/loopback"
	"tacit/helper/internal/version"
)

// timeout bounds all the checks, which run at once.
const timeout = 15 * time.Second

// A Result says how much a finding matters.
type Result string

const (
	OK Result = "ok"
	// Warning means that sign-ins work, but less well than they could.
	Warning Result = "warning"
	// Problem means that sign-ins fail or secrets are at risk.
	Problem Result = "problem"
)

// A Finding is the outcome of one check.
type Finding struct {
	Check  string `json:"check"`
	Result Result `json:"result"`
	Detail string `json:"detail"`
	Fix    string `json:"fix,omitempty"`
}

func ok(detail string) Finding           { return Finding{Result: OK, Detail: detail} }
func warning(detail, fix string) Finding { return Finding{Result: Warning, Detail: detail, Fix: fix} }
func problem(detail, fix string) Finding { return Finding{Result: Problem, Detail: detail, Fix: fix} }

// A Doctor examines one user's Tacit.
type Doctor struct {
	// IdP, if set, is checked too. CA is its own authority, in PEM form.
	IdP, CA string

	client    *control.Client
	dir       home.Dir
	firstPort uint16
	lookup    func(ctx context.Context, network, host string) ([]netip.Addr, error)

	status    control.Status
	statusErr error
}

// New returns a Doctor for the daemon of client, whose folder is dir.
func New(client *control.Client, dir home.Dir) *Doctor {
	return &Doctor{client: client, dir: dir, firstPort: loopback.FirstPort, lookup: net.DefaultResolver.LookupNetIP}
}

// Examine gives the findings, always in the same order.
func (d *Doctor) Examine(ctx context.Context) []Finding {
	d.askDaemon(ctx)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	checks := []struct {
		name string
		run  func(context.Context) Finding
	}{
		{"daemon", d.daemon}, {"port", d.port}, {"name", d.name}, {"login", d.login},
		{"keyring", d.keyring}, {"display", d.display}, {"files", d.files},
	}
	findings := make([]Finding, len(checks))
	var running sync.WaitGroup
	for i, c := range checks {
		running.Go(func() {
			findings[i] = c.run(ctx)
			findings[i].Check = c.name
		})
	}
	remote := d.idp(ctx)
	running.Wait()
	return append(findings, remote...)
}

func (d *Doctor) askDaemon(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	d.status, d.statusErr = d.client.Status(ctx)
}

func (d *Doctor) daemon(context.Context) Finding {
	switch {
	case d.statusErr != nil:
		return problem("The daemon does not answer: "+d.statusErr.Error(), "Log out and in again, or end the process named tacit.")
	case !d.status.Running:
		return problem("The daemon is not running.", "Open the Tacit app, or run `tacit service install`. If it does not start, `tacit daemon` says why.")
	case d.status.Version != version.Version:
		return warning(fmt.Sprintf("The daemon is version %s, and this program is %s.", d.status.Version, version.Version),
			"Run `tacit unlock` with the newer of the two, which restarts an older daemon.")
	case d.status.Keychain == "":
		return warning("The daemon is running, but there is no keychain yet.", "Open the Tacit app, or run `tacit init`.")
	}
	return ok("The daemon is running, version " + d.status.Version + ".")
}
