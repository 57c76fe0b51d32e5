package shell

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"tacit/helper/control"
)

const (
	// firstPause lets whoever stopped the daemon, such as an upgrade, start the next one.
	firstPause   = time.Second
	longestPause = 30 * time.Second
)

// A link keeps the app attached to the daemon.
type link struct {
	client *control.Client
	// post runs update and lost on the UI thread.
	post   func(func())
	update func(control.Update)
	lost   func(error)
	retry  chan struct{}
	// wanted says whether to start the daemon. An app that only shows prompts lets a stopped one be.
	wanted atomic.Bool
}

func isSecondApp(err error) bool { return errors.Is(err, control.ErrAppRunning) }

// run watches the daemon until ctx ends.
func (l *link) run(ctx context.Context) {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		began := time.Now()
		var err error
		if l.wanted.Load() {
			err = l.client.Start(ctx)
		}
		if err == nil {
			err = l.client.Watch(ctx, control.WatchOptions{App: true}, func(u control.Update) { l.post(func() { l.update(u) }) })
		}
		if ctx.Err() != nil {
			return
		}
		l.post(func() { l.lost(err) })
		if isSecondApp(err) {
			return
		}
		if time.Since(began) > longestPause {
			pause = firstPause
		}
		select {
		case <-ctx.Done():
			return
		case <-l.retry:
		case <-time.After(pause):
		}
	}
}

// retryNow cuts short the pause before the next attempt.
func (l *link) retryNow() {
	select {
	case l.retry <- struct{}{}:
	default:
	}
}
