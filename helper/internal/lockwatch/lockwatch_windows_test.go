package lockwatch

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/windows"
)

func TestLockAndSleepMessages(t *testing.T) {
	var count atomic.Int32
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		Watch(ctx, func() { count.Add(1) })
	}()
	var window uintptr
	for start := time.Now(); window == 0; time.Sleep(20 * time.Millisecond) {
		for key := range locks.Range {
			window = key.(uintptr)
		}
		if time.Since(start) > time.Minute {
			t.Fatal("the watcher made no window")
		}
	}
	for name, c := range map[string]struct {
		message, event uintptr
		want           int32
	}{
		"lock":              {wmWTSSessionChange, windows.WTS_SESSION_LOCK, 1},
		"switch user":       {wmWTSSessionChange, windows.WTS_CONSOLE_DISCONNECT, 1},
		"remote disconnect": {wmWTSSessionChange, windows.WTS_REMOTE_DISCONNECT, 1},
		"unlock":            {wmWTSSessionChange, windows.WTS_SESSION_UNLOCK, 0},
		"sleep":             {wmPowerBroadcast, pbtSuspend, 1},
		"battery level":     {wmPowerBroadcast, 0x0A, 0},
	} {
		call(user32.NewProc("SendMessageW"), window, c.message, c.event, 0)
		if got := count.Swap(0); got != c.want {
			t.Errorf("%s locked %d times, want %d", name, got, c.want)
		}
	}
	stop()
	<-done
}
