package stage

import (
	"context"
	"errors"
	"time"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/kit"
	"tacit/helper/control"
)

// slowWork is how long a form may be busy before it says so.
const slowWork = 1500 * time.Millisecond

// A Form ties fields to a button, and shows what went wrong.
type Form struct {
	*Scene
	Button *kit.Button
	// Problem is where errors appear; the screen places it.
	Problem *fyne.Container

	checks     []func() bool
	master     *kit.Entry
	busy, held bool
	working    *Scene
}

// NewForm makes a Form.
func (s *Scene) NewForm() *Form { return &Form{Scene: s, Problem: kit.Slot(0), working: s.Part()} }

// Action makes the form's button, which Enter in a field presses too. act runs if all checks pass.
func (f *Form) Action(kind kit.Kind, label string, act func()) *kit.Button {
	f.Button = kit.NewButton(kind, label, func() {
		for _, passes := range f.checks {
			if !passes() {
				return
			}
		}
		act()
	})
	return f.Button
}

// Add makes e a field of the form. The first one gets the focus.
func (f *Form) Add(e *kit.Entry) *kit.Entry {
	e.OnSubmitted = func(string) { f.Button.Tapped(nil) }
	if f.building && f.first == nil {
		f.Focus(e)
	}
	return e
}

// Check refuses the form, and sends the user to e, while complaint gives a message.
func (f *Form) Check(e *kit.Entry, complaint func() string) {
	f.checks = append(f.checks, func() bool {
		message := complaint()
		if message != "" {
			f.Fail(errors.New(message))
			f.Focus(e)
		}
		return message == ""
	})
}

// Require adds a field that must not be empty.
func (f *Form) Require(e *kit.Entry, message string) *kit.Entry {
	f.Check(e, func() string {
		if e.Text == "" {
			return message
		}
		return ""
	})
	return f.Add(e)
}

// MasterPassword adds the field for the master password, which a wrong one empties.
func (f *Form) MasterPassword() *kit.Entry {
	f.master = f.Require(kit.NewPassword(), "Enter your master password.")
	return f.master
}

// Fail ends the form's work with an error.
func (f *Form) Fail(err error) {
	f.setBusy(false)
	kit.Fill(f.Problem, kit.Problem(err))
	f.Relayout()
	if f.master != nil && errors.Is(err, control.ErrWrongSecret) {
		f.master.SetText("")
		f.Focus(f.master)
	}
}

// Begin disables the form until its work has ended.
func (f *Form) Begin() {
	f.setBusy(true)
	kit.Fill(f.Problem)
	f.Relayout()
	f.working.End()
	f.working = f.Part()
	f.working.After(slowWork, func() {
		if f.busy {
			kit.Fill(f.Problem, kit.Hint("Working on it…").Centred())
			f.Relayout()
		}
	})
}

// Hold keeps the form from being sent, or lets it again.
func (f *Form) Hold(held bool) {
	f.held = held
	f.setBusy(f.busy)
}

// Ready reports whether the form can be sent.
func (f *Form) Ready() bool { return !f.busy && !f.held }

func (f *Form) setBusy(busy bool) {
	f.busy = busy
	switch {
	case f.Button == nil:
	case f.Ready():
		f.Button.Enable()
	default:
		f.Button.Disable()
	}
}

// Submit runs a form's work, and then done or [Form.Fail].
func Submit[T any](f *Form, work func(context.Context) (T, error), done func(T)) {
	f.Begin()
	Call(f.Scene, work, func(result T, err error) {
		if err != nil {
			f.Fail(err)
			return
		}
		f.setBusy(false)
		kit.Fill(f.Problem)
		done(result)
	})
}
