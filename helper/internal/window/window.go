// Package window decides where prompts appear, and starts the app when they need it.
package window

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"runtime"
	"sync"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/home"
	"tacit/helper/internal/notify"
	"tacit/helper/internal/settings"
	"tacit/helper/internal/spawn"
)

const (
	program       = "tacit-gui"
	attachTimeout = 30 * time.Second
	// retryAfter is how long an app that could not open its window is left alone.
	retryAfter = 10 * time.Minute
	// restartPause keeps an app that quits at once from being started in a loop.
	restartPause = time.Second
)

// A Keeper keeps track of the app.
type Keeper struct {
	Dir      home.Dir
	Settings *settings.File
	// Mode, if set, overrides the setting.
	Mode    control.PromptMode
	Changed *notify.Signal

	mu       sync.Mutex
	attached bool
	failed   bool
	raises   int
}

// InBrowser reports whether the browser's pages ask the questions. Otherwise they take no password.
func (k *Keeper) InBrowser() bool {
	if mode := cmp.Or(k.Mode, k.Settings.Get().Prompt); mode != control.PromptAuto {
		return mode == control.PromptBrowser
	}
	return !k.Available()
}

// Available reports whether the app is there or can be started.
func (k *Keeper) Available() bool {
	k.mu.Lock()
	attached, failed := k.attached, k.failed
	k.mu.Unlock()
	if attached || failed || !HasDisplay() {
		return attached
	}
	_, err := spawn.Find(program)
	return err == nil
}

// HasDisplay reports whether this process runs on a desktop.
func HasDisplay() bool {
	return runtime.GOOS == "windows" || runtime.GOOS == "darwin" || os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != ""
}

// Attach makes the caller the app until it calls detach. If there is one
// already, that one is asked to show itself.
func (k *Keeper) Attach() (detach func(), err error) {
	defer k.Changed.Fire()
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.attached {
		k.raises++
		return nil, control.ErrAppRunning
	}
	k.attached, k.failed = true, false
	return func() { k.set(&k.attached, false) }, nil
}

// Raises counts the requests for the app to show itself.
func (k *Keeper) Raises() int {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.raises
}

func (k *Keeper) set(flag *bool, value bool) {
	k.mu.Lock()
	*flag = value
	k.mu.Unlock()
	k.Changed.Fire()
}

func (k *Keeper) isAttached() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.attached
}

// Run starts the app whenever waiting is true and no app is there, until ctx ends.
func (k *Keeper) Run(ctx context.Context, waiting func() bool) {
	needed := func() bool { return waiting() && !k.isAttached() && !k.InBrowser() && k.Available() }
	for k.Changed.Until(ctx, needed) == nil {
		pause := restartPause
		if err := k.runApp(ctx); err != nil && ctx.Err() == nil {
			slog.Warn("cannot open the app's window", "error", err)
			k.set(&k.failed, true)
			pause = retryAfter
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		// A page that is asking now is not pulled from under the user.
		if pause == retryAfter && k.Changed.Until(ctx, func() bool { return !waiting() }) == nil {
			k.set(&k.failed, false)
		}
	}
}

// runApp returns when the app has ended, or has failed to attach.
func (k *Keeper) runApp(ctx context.Context) error {
	ended, err := spawn.Start(k.Dir, os.Stderr, program, "--prompt")
	if err != nil {
		return err
	}
	for late := time.After(attachTimeout); ; {
		select {
		case err := <-ended:
			return err
		case <-ctx.Done():
			return nil
		case <-late:
			if !k.isAttached() {
				return context.DeadlineExceeded
			}
		}
	}
}
