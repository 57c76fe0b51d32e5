package prompt

import (
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"tacit/gui/internal/stage"
)

// armDelay is longer than a double click and than a pause between keystrokes.
const armDelay = 700 * time.Millisecond

// A guard keeps input that was meant for something else from approving a
// prompt. It holds the form for a moment after the prompt appears or comes to
// the front, and for as long as the user types on with no field to type in.
type guard struct {
	form *stage.Form
	wait *stage.Scene
}

func newGuard(f *stage.Form) *guard {
	g := &guard{f, f.Part()}
	f.OnStray = func(key fyne.KeyName) {
		// Shift is part of moving back through the buttons.
		if key != desktop.KeyShiftLeft && key != desktop.KeyShiftRight {
			g.restart()
		}
	}
	g.restart()
	return g
}

func (g *guard) restart() {
	g.wait.End()
	g.wait = g.form.Part()
	g.form.Hold(true)
	g.wait.After(armDelay, func() { g.form.Hold(false) })
}
