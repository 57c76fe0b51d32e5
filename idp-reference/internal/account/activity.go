package account

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"tacit/idp-reference/internal/store"
)

const (
	shownEvents = 20
	readEvents  = 2000 // most are routine, or steps of a sign-in, and are not shown
)

// A happening is an audit event in a user's words.
type happening struct {
	Time                   time.Time
	What, Service, Address string
	Warn                   bool
}

var wordings = map[string]string{
	"sign-in":         "Signed in",
	"sign-in refused": "Sign-in refused",
	"sign-out":        "Signed out",
	// An attempt is logged as begun, and again if it passes.
	"password-proof begun": "Wrong or unfinished password",
	"key-proof refused":    "A device's key was refused",
	"enrol":                "Chose a password",
	"password-change":      "Changed the password",
	"rename":               "Changed the user name",
	"email-change":         "Changed the e-mail address",
	"device-revoke":        "Revoked a device",
	"session-revoke":       "Signed out another browser",
	"service-revoke":       "Revoked a service",
	"service-allow":        "Allowed a service again",
	"user-add":             "Account created",
	"user-invite":          "Invited",
	"user-edit":            "Details changed",
	"user-reset":           "Password reset",
	"user-disable":         "Account disabled",
	"user-enable":          "Account enabled",
	"admin-add":            "Became an administrator",
	"admin-remove":         "No longer an administrator",

	"register":             "Account created",
	"reset-by-email":       "Began a password reset by e-mail",
	"factor failure":       "An extra step was failed",
	"factor throttled":     "An extra step was paused after wrong answers",
	"factor-add":           "Added an extra step",
	"factor-remove":        "Removed an extra step",
	"recovery-code-use":    "Used a recovery code",
	"recovery-codes-renew": "Made new recovery codes",
}

// activity returns what has lately happened to an account, newest first.
func (p *Pages) activity(ctx context.Context, u store.User, connections []store.Connection) ([]happening, error) {
	var events []store.Event
	err := p.Store.EachEvent(ctx, store.EventFilter{UserID: u.ID, Last: readEvents}, func(e store.Event) error {
		events = append(events, e)
		return nil
	})
	names := map[string]string{p.Gate.Service().ID: p.Gate.Service().Name}
	for _, c := range connections {
		names[c.Service] = c.Name
	}
	var shown []happening
	passed := map[string]int{} // by address: password proofs whose beginning is still to come
	seen := map[string]bool{}  // services whose latest use of a session is shown
	for _, e := range slices.Backward(events) {
		routine := e.Outcome == "success" && (e.Action == "token" || e.Action == "sign-in" && e.Method == "session")
		switch proof := e.Action == "password-proof"; {
		case routine && (e.Action == "token" || seen[e.Service]): // services cause these by the dozen
		case proof && e.Outcome == "success":
			passed[e.Address]++
		case proof && passed[e.Address] > 0:
			passed[e.Address]--
		case len(shown) < shownEvents:
			shown = append(shown, happening{e.Time, word(e), cmp.Or(names[e.Service], e.Service), e.Address, e.Outcome != "success"})
			seen[e.Service] = seen[e.Service] || routine
		}
	}
	return shown, err
}

func word(e store.Event) string {
	name := strings.TrimSuffix(e.Action+" "+e.Outcome, " success")
	what := cmp.Or(wordings[name], strings.ToUpper(name[:1])+strings.ReplaceAll(name[1:], "-", " "))
	if e.Actor != "" {
		what += ", by an administrator"
	}
	return what
}
