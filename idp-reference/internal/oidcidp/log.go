package oidcidp

import (
	"context"
	"log/slog"
)

// Quiet drops what the library writes to the default logger unasked: its routes,
// and a warning for each request that it refuses, of which the audit log keeps a
// bounded record. Its errors pass.
func Quiet(next slog.Handler) slog.Handler { return quiet{next} }

type quiet struct{ slog.Handler }

func (q quiet) Handle(ctx context.Context, r slog.Record) error {
	if r.Level < slog.LevelError && (r.Message == "registered route" || r.Message == "request error") {
		return nil
	}
	return q.Handler.Handle(ctx, r)
}
