// Package prompt is the small window in which sign-ins ask for the user.
package prompt

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/keychain"
	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

const (
	width     = 460
	maxHeight = 700
)

// A Window shows the oldest of the waiting prompts. It is hidden while there are none.
type Window struct {
	stage    *stage.Stage
	recovery *keychain.Recovery
	// openMain opens the main window, and closed is called when this one hides.
	openMain, closed func()

	prompts []control.Prompt
	// answering is the prompt whose answer is on its way. It stays until that
	// has come back, as the list may drop it before we hear how it ended.
	answering *control.Prompt
	// failed is a prompt that has ended badly, until the user has read why.
	failed *control.Prompt
	// over is the ID of the prompt that an answer ended last, which the list may still hold for a moment.
	over string

	open bool
	// view is nil while the window is hidden or shows a recovery code.
	view *view
}

// New makes the window.
func New(ctx context.Context, env *stage.Env, openMain, closed func()) *Window {
	w := &Window{stage: stage.New(ctx, env), openMain: openMain, closed: closed}
	w.recovery = keychain.NewRecovery(w.stage, w.render)
	w.stage.OnLayout = w.fit
	w.stage.Window.SetFixedSize(true)
	w.stage.Window.SetCloseIntercept(w.dismiss)
	return w
}

// Open reports whether the window is showing.
func (w *Window) Open() bool { return w.open }

// Update takes the waiting prompts, oldest first.
func (w *Window) Update(prompts []control.Prompt) {
	prompts = slices.DeleteFunc(slices.Clone(prompts), func(p control.Prompt) bool { return p.ID == w.over })
	if slices.ContainsFunc(prompts, func(p control.Prompt) bool { return find(w.prompts, p.ID) < 0 }) {
		w.failed = nil // the user has moved on to another sign-in
	}
	// Only the first of a run of prompts takes the focus.
	first := len(w.prompts) == 0 && len(prompts) > 0
	w.prompts = prompts
	w.recovery.DropIfLocked()
	if w.render(); first {
		w.stage.Window.RequestFocus()
	}
}

// Locked wipes whatever was typed.
func (w *Window) Locked() {
	if w.view != nil {
		w.show(w.view.prompt)
	}
}

// Fronted is to be called when the app comes to the front.
func (w *Window) Fronted() {
	if w.view != nil {
		w.view.guard.restart()
	}
}

func find(prompts []control.Prompt, id string) int {
	return slices.IndexFunc(prompts, func(p control.Prompt) bool { return p.ID == id })
}

func (w *Window) current() *control.Prompt {
	switch {
	case w.answering != nil:
		if i := find(w.prompts, w.answering.ID); i >= 0 {
			return &w.prompts[i]
		}
		if w.view != nil {
			return &w.view.prompt
		}
	case w.failed != nil:
		return w.failed
	case len(w.prompts) > 0:
		return &w.prompts[0]
	}
	return nil
}

func (w *Window) render() {
	p := w.current()
	switch {
	case w.recovery.Ready():
		if w.view != nil {
			w.view = nil
			w.stage.Present(func(s *stage.Scene) kit.Object { return frame(w.recovery.Screen(s)) })
		}
		return
	case w.recovery.Awaited():
		return
	case p == nil:
		w.hide()
		return
	case w.view == nil || !sameQuestion(*p, w.view.prompt):
		w.show(*p)
	}
	others := len(w.prompts)
	if find(w.prompts, p.ID) >= 0 {
		others--
	}
	w.view.update(*p, others)
	if !w.open {
		w.open = true
		w.stage.Window.CenterOnScreen()
		w.stage.Open()
		w.view.guard.restart() // opening a window can take longer than the guard waits
	}
}

func sameQuestion(a, b control.Prompt) bool {
	a.Done, a.Total = b.Done, b.Total
	return reflect.DeepEqual(a, b)
}

func (w *Window) show(p control.Prompt) {
	w.stage.Present(func(s *stage.Scene) kit.Object {
		w.view = &view{Form: s.NewForm(), window: w, prompt: p}
		return frame(w.view.build())
	})
}

func frame(content kit.Object) kit.Object {
	return kit.On(look.Card, kit.Scroll(kit.Pad(24, 24, content)))
}

func (w *Window) fit(screen kit.Object) {
	size := fyne.NewSize(width, float32(int(min(kit.NaturalHeight(screen, width)+1, maxHeight))))
	if size != w.stage.Window.Canvas().Size() {
		w.stage.Window.Resize(size)
	}
	screen.Resize(size)
}

func (w *Window) hide() {
	if !w.open {
		return
	}
	w.open, w.view = false, nil
	w.stage.Window.Hide()
	w.stage.Present(func(*stage.Scene) kit.Object { return kit.Spring() })
	w.closed()
}

// dismiss denies the prompt that is shown.
func (w *Window) dismiss() {
	if w.view == nil {
		return
	}
	if w.view.prompt.Step.Final() {
		w.failed = nil
		w.render()
		return
	}
	id := w.view.prompt.ID
	// Not in the view's scene: the next question would end that, and the refusal with it.
	w.stage.Lasting.Do(func(ctx context.Context) error {
		if err := w.stage.Client.Deny(ctx, id); !errors.Is(err, control.ErrNotFound) {
			return err
		}
		return nil
	}, "")
}

// answer answers the prompt as v shows it.
func (w *Window) answer(v *view, a control.Answer) {
	shown := new(v.prompt)
	w.answering = shown
	v.Begin()
	stage.Call(w.stage.Lasting, func(ctx context.Context) (control.Prompt, error) { return w.stage.Client.Answer(ctx, *shown, a) },
		func(next control.Prompt, err error) {
			if w.answering == shown {
				w.answering = nil
			}
			if err == nil && next.Step == control.StepFailed {
				w.failed = &next
			}
			if err == nil && next.Step.Final() {
				w.over = next.ID
			}
			w.Update(w.prompts)
			if err != nil && !v.Ended() {
				keychain.Refused(v.Form, "", err)
			}
		})
}
