package stage

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"time"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/clipboard"
	"tacit/helper/control"
)

// A Scene is the life of a screen or a dialog. Once it has ended, nothing that
// it began reaches the window. That is how locking wins every race.
type Scene struct {
	*Stage
	// End ends the scene and its parts.
	End context.CancelFunc
	// OnChange is called when the daemon's data may have changed.
	OnChange func()
	// OnEscape takes the Escape key, and OnStray any other that no widget wants.
	OnEscape func()
	OnStray  func(fyne.KeyName)

	ctx      context.Context
	keys     map[fyne.KeyName]func()
	building bool
	first    fyne.Focusable
}

func newScene(ctx context.Context, stage *Stage) *Scene {
	s := &Scene{Stage: stage, keys: map[fyne.KeyName]func(){}}
	s.ctx, s.End = context.WithCancel(ctx)
	return s
}

// Part gives a scene that ends with s at the latest.
func (s *Scene) Part() *Scene { return newScene(s.ctx, s.Stage) }

// Ended reports whether the scene is over.
func (s *Scene) Ended() bool { return s.ctx.Err() != nil }

func (s *Scene) open(build func()) {
	s.building = true
	build()
	s.building = false
	s.Relayout()
	if s.first != nil {
		s.Focus(s.first)
	}
}

// Focus gives w the keyboard, as soon as the scene is shown.
func (s *Scene) Focus(w fyne.Focusable) {
	if s.building {
		s.first = w
		return
	}
	s.Window.Canvas().Focus(w)
}

// Post runs f on the UI thread, from any other.
func (s *Scene) Post(f func()) {
	if s.Ended() { // the app may be quitting, and Fyne closing the queue
		return
	}
	fyne.Do(func() {
		if !s.Ended() {
			f()
		}
	})
}

// After runs f on the UI thread after a delay.
func (s *Scene) After(delay time.Duration, f func()) { time.AfterFunc(delay, func() { s.Post(f) }) }

// Call runs work off the UI thread, and done on it.
func Call[T any](s *Scene, work func(context.Context) (T, error), done func(T, error)) {
	go func() {
		result, err := work(s.ctx)
		s.Post(func() { done(result, err) })
	}()
}

// Do runs work, and then toasts a message, if there is one, or shows the error.
func (s *Scene) Do(work func(context.Context) error, message string) {
	Call(s, Plain(work), func(_ struct{}, err error) {
		if err != nil {
			s.Fail(err)
		} else if message != "" {
			s.Toast(message)
		}
	})
}

// Plain adapts work that has no result.
func Plain(work func(context.Context) error) func(context.Context) (struct{}, error) {
	return func(ctx context.Context) (struct{}, error) { return struct{}{}, work(ctx) }
}

// Follow calls show with what fetch gives, now and after every change. Changes
// that come during a fetch cause just one more.
func Follow[T any](s *Scene, fetch func(context.Context) (T, error), show func(T, error)) {
	var fetching, again bool
	s.OnChange = func() {
		if again = fetching; fetching {
			return
		}
		fetching = true
		Call(s, fetch, func(result T, err error) {
			fetching = false
			// Either of these is followed by another screen.
			if !errors.Is(err, control.ErrLocked) && !errors.Is(err, control.ErrNotRunning) {
				show(result, err)
				s.Relayout()
			}
			if again {
				s.OnChange()
			}
		})
	}
	s.OnChange()
}

// CopySecret copies a secret for a while, and says so.
func (s *Scene) CopySecret(what, secret string) {
	s.Clipboard.SetContent(secret)
	s.Toast(fmt.Sprintf("%s copied for %.0f seconds", what, clipboard.Lifetime.Seconds()))
}

// WebAddress parses an address that is safe to open. Others, which an imported
// file may hold, could start any program that has claimed their scheme.
func WebAddress(address string) (*url.URL, bool) {
	u, err := url.Parse(address)
	return u, err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Host != ""
}

// Browse opens a web address in the user's browser.
func (s *Scene) Browse(address string) {
	u, ok := WebAddress(address)
	if !ok {
		s.Fail(errors.New("only http and https addresses can be opened"))
	} else if err := s.App.OpenURL(u); err != nil {
		s.Fail(fmt.Errorf("cannot start your browser (%w); open %s yourself", err, u.Redacted()))
	}
}
