// Package audit passes the events of a serving IdP on to the database, the log
// and the metrics.
package audit

import (
	"context"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"tacit/idp-reference/internal/store"
)

const (
	flushInterval = time.Second
	// maxPerFlush bounds how fast strangers can grow the database.
	maxPerFlush  = 200
	flushTimeout = 10 * time.Second
)

// A Log is safe for concurrent use.
type Log struct {
	store   *store.Store
	queue   chan store.Event
	repeats repeats
	events  *prometheus.CounterVec
	dropped prometheus.Counter
}

// New returns a Log, whose Run must be called.
func New(s *store.Store, metrics prometheus.Registerer) *Log {
	l := &Log{
		store: s,
		queue: make(chan store.Event, maxPerFlush),
		events: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tacit_idp_events_total", Help: "Sign-ins, sign-outs, password attempts and other events.",
		}, []string{"action", "outcome", "method"}),
		dropped: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "tacit_idp_audit_dropped_total", Help: "Attempts and refusals left out of the audit log.",
		}),
	}
	metrics.MustRegister(l.events, l.dropped)
	return l
}

// Update runs change in a transaction, together with the event that it returns.
func (l *Log) Update(ctx context.Context, change func(*store.Tx) (store.Event, error)) error {
	var e store.Event
	err := l.store.Update(ctx, func(tx *store.Tx) (err error) {
		if e, err = change(tx); err != nil {
			return err
		}
		return tx.Audit(ctx, e)
	})
	if err == nil {
		l.report(e)
	}
	return err
}

// Note records an event that changed nothing, and that anyone can cause. These
// are written in batches, and past a limit only counted.
func (l *Log) Note(e store.Event) {
	e.Time = time.Now()
	if l.repeats.offer(e, l.enqueue) {
		l.report(e)
	} else {
		l.Count(e)
		l.dropped.Inc()
	}
}

func (l *Log) enqueue(e store.Event) bool {
	select {
	case l.queue <- e:
		return true
	default:
		return false
	}
}

// Count adds an event to the metrics only.
func (l *Log) Count(e store.Event) {
	l.events.WithLabelValues(e.Action, e.Result(), e.Method).Inc()
}

func (l *Log) report(e store.Event) {
	l.Count(e)
	attributes := []slog.Attr{slog.String("outcome", e.Result())}
	for _, a := range [][2]string{
		{"user", e.User}, {"user_id", e.UserID}, {"service", e.Service}, {"method", e.Method}, {"address", e.Address}, {"detail", e.Detail},
	} {
		if a[1] != "" {
			attributes = append(attributes, slog.String(a[0], a[1]))
		}
	}
	slog.LogAttrs(context.Background(), slog.LevelInfo, e.Action, attributes...)
}

// Run writes noted events until ctx ends, and then the last ones.
func (l *Log) Run(ctx context.Context) {
	ticker := time.NewTicker(flushInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			l.flush()
		case <-ctx.Done():
			l.flush()
			return
		}
	}
}

func (l *Log) flush() {
	batch := make([]store.Event, len(l.queue))
	if len(batch) == 0 {
		return
	}
	for i := range batch {
		batch[i] = <-l.queue
	}
	ctx, cancel := context.WithTimeout(context.Background(), flushTimeout)
	defer cancel()
	err := l.store.Update(ctx, func(tx *store.Tx) error {
		for _, e := range batch {
			if err := tx.Audit(ctx, e); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		l.dropped.Add(float64(len(batch)))
		slog.Error("cannot write to the audit log", "events", len(batch), "error", err)
	}
}
