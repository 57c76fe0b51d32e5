package lockwatch

import (
	"context"
	"log/slog"
	"os/exec"
)

// These are posted through notify(3). The second comes at sleep and at waking,
// and sleep does not wait for us, so the keys may be dropped only on waking.
const (
	screenLocked = "com.apple.sessionagent.screenIsLocked"
	powerChanged = "com.apple.powermanagement.systempowerstate"
)

// watch leaves the waiting to the system's notifyutil, which needs no cgo.
func watch(ctx context.Context, lock func()) {
	events := make(chan struct{})
	for _, name := range []string{screenLocked, powerChanged} {
		go relay(ctx, name, events)
	}
	for {
		select {
		case <-events:
			lock()
		case <-ctx.Done():
			return
		}
	}
}

func relay(ctx context.Context, name string, events chan<- struct{}) {
	for {
		// With -1 it ends at the first notification.
		if err := exec.CommandContext(ctx, "/usr/bin/notifyutil", "-1", name).Run(); err != nil {
			if ctx.Err() == nil {
				slog.Warn("cannot watch for the screen lock or sleep", "error", err)
			}
			return
		}
		select {
		case events <- struct{}{}:
		case <-ctx.Done():
		}
	}
}
