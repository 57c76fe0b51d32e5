package web

import "time"

// When is how pages show a time.
func When(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") }
