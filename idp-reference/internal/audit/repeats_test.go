package audit

import (
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"tacit/idp-reference/internal/store"
)

func TestOneAddressCannotFillTheLog(t *testing.T) {
	slog.SetLogLoggerLevel(slog.LevelWarn)
	synctest.Test(t, func(t *testing.T) {
		l := New(nil, prometheus.NewRegistry())
		kept := func(address string, events int) (kept int) {
			for range events {
				if l.Note(store.Event{Action: "sign-in", Outcome: "refused", Address: address}); len(l.queue) > 0 {
					<-l.queue
					kept++
				}
			}
			return kept
		}
		if flood, other := kept("192.0.2.1", 10*maxRepeats), kept("192.0.2.2", 1); flood != maxRepeats || other != 1 {
			t.Errorf("%d events of a flood were kept, and %d of another address", flood, other)
		}
		time.Sleep(repeatPeriod + time.Second)
		if kept("192.0.2.1", 1) != 1 {
			t.Error("the address is still left out in the next period")
		}
	})
}
