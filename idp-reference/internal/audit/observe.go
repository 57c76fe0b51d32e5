package audit

import (
	"context"
	"log/slog"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

// Observe is for protocol.Config. It does the same work for an unknown user as for a known one.
func (l *Log) Observe(ctx context.Context, e protocol.Event) {
	event := store.Event{Action: "password-proof", UserID: e.AccountID, Address: web.Host(e.Address)}
	switch e.Kind {
	case protocol.EventAttempt:
		event.Outcome = "begun"
		l.Note(event)
	case protocol.EventPassed:
		l.Note(event)
	case protocol.EventThrottled:
		event.Outcome = "throttled"
		l.Count(event) // nothing holds these back, so they would crowd out the rest
	case protocol.EventKeyRefused:
		event.Action, event.Outcome = "key-proof", "refused"
		l.Note(event)
	case protocol.EventError:
		if ctx.Err() == nil {
			l.Count(store.Event{Action: "helper-request", Outcome: "error"})
			slog.Error("cannot answer a helper", "error", e.Err)
		}
	}
}
