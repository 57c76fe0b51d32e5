package audit

import (
	"context"
	"log/slog"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"tacit/idp-reference/internal/store"
)

func TestAFloodIsBoundedAndStoppingWritesTheRest(t *testing.T) {
	slog.SetLogLoggerLevel(slog.LevelWarn)
	s, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "db"), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	l := New(s, prometheus.NewRegistry())
	for i := range 10 * maxPerFlush {
		l.Note(store.Event{Action: "password-proof", UserID: strconv.Itoa(i)})
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	l.Run(stopped)
	var written int
	if err := s.EachEvent(t.Context(), store.EventFilter{}, func(store.Event) error { written++; return nil }); err != nil || written != maxPerFlush {
		t.Errorf("%d events were written, %v", written, err)
	}
}
