package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"strings"
	"time"
)

const maxEventField = 1024

// An Event is a line of the audit log. Its JSON form is what `tacit-idp audit --json` prints.
type Event struct {
	Time    time.Time `json:"time"`
	Action  string    `json:"action"`
	Outcome string    `json:"outcome"`
	Actor   string    `json:"actor"` // who acted, when that is not the user
	User    string    `json:"user"`
	UserID  string    `json:"user_id"`
	Service string    `json:"service"`
	Method  string    `json:"method"`
	Address string    `json:"address"`
	Detail  string    `json:"detail"`
}

// Result is the event's Outcome, which need not be given for a success.
func (e Event) Result() string { return cmp.Or(e.Outcome, "success") }

// An EventFilter selects events. Zero fields match all.
type EventFilter struct {
	UserID, User, Service, Action string
	Since, Until                  time.Time
	Last                          int // only this many of the newest
}

const eventColumns = `time, action, outcome, actor, user_name, user_id, service, method, address, detail`

// eventID is the smallest id of an event at time t.
func eventID(t time.Time) string { return fmt.Sprintf("%018d", max(t.UnixMicro(), 0)) }

// Audit adds an event to the log, as part of the change it describes. Its time
// defaults to now, and its User to the name of its UserID.
func (tx *Tx) Audit(ctx context.Context, e Event) error {
	if e.Time.IsZero() {
		e.Time = time.Now()
	}
	args := []any{eventID(e.Time) + rand.Text()[:10], millis(e.Time)}
	for _, field := range []string{e.Action, e.Result(), e.Actor, e.User, e.UserID, e.Service, e.Method, e.Address, e.Detail} {
		field = strings.ReplaceAll(field[:min(len(field), maxEventField)], "\x00", "\ufffd")
		args = append(args, strings.ToValidUTF8(field, "\ufffd"))
	}
	return tx.exec(ctx, `INSERT INTO audit (id, `+eventColumns+`) VALUES ($1, $2, $3, $4, $5,
		COALESCE(NULLIF($6, ''), (SELECT name FROM users WHERE id = $7), ''), $7, $8, $9, $10, $11)`, args...)
}

// EachEvent visits the events that match, oldest first.
func (r Reader) EachEvent(ctx context.Context, f EventFilter, visit func(Event) error) error {
	query, args := `SELECT * FROM audit WHERE id >= $1`, []any{eventID(f.Since)}
	add := func(clause string, arg any) {
		args = append(args, arg)
		query += fmt.Sprintf(" %s $%d", clause, len(args))
	}
	if !f.Until.IsZero() {
		add("AND id <", eventID(f.Until))
	}
	for _, match := range [][2]string{{"user_id", f.UserID}, {"user_name", f.User}, {"service", f.Service}, {"action", f.Action}} {
		if match[1] != "" {
			add("AND "+match[0]+" =", match[1])
		}
	}
	if f.Last > 0 {
		add("ORDER BY id DESC LIMIT", f.Last)
	}
	scan := func(rows *sql.Rows) (e Event, err error) {
		err = rows.Scan(instant{&e.Time}, &e.Action, &e.Outcome, &e.Actor, &e.User, &e.UserID, &e.Service, &e.Method, &e.Address, &e.Detail)
		return e, err
	}
	return each(ctx, r, scan, visit, `SELECT `+eventColumns+` FROM (`+query+`) AS matches ORDER BY id`, args...)
}
