package stage

import (
	"context"
	"slices"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
)

const dialogWidth = 500

// A Dialog is a form that covers the screen until it is closed.
type Dialog struct {
	*Form
	// Cancel is the label of the button that closes the dialog. There is none if it is empty.
	Cancel  string
	overlay *layer
}

// Dialog opens a dialog. build gives its rows, and sets its action with [Form.Action].
func (s *Scene) Dialog(title string, build func(*Dialog) []kit.Object) {
	d := &Dialog{Form: s.Part().NewForm(), Cancel: "Cancel", overlay: &layer{used: s.Used}}
	d.OnEscape = d.Close
	d.open(func() {
		body := kit.Column(16, build(d)...)
		buttons := kit.Row(10, kit.Spring())
		if d.Cancel != "" {
			cancel := kit.NewButton(kit.Secondary, d.Cancel, d.Close)
			buttons.Add(cancel)
			if d.first == nil {
				d.Focus(cancel)
			}
		}
		if d.Button != nil {
			buttons.Add(d.Button)
		}
		// The padding inside the scrolling part leaves room for rings of focus.
		card := kit.Card(18, kit.Column(10,
			kit.Pad(2, 6, kit.Heading(title)), kit.Grow(kit.Scroll(kit.Pad(4, 6, body))), kit.Pad(6, 6, kit.Column(14, d.Problem, buttons))))
		d.overlay.content = kit.On(look.Scrim, kit.Pad(16, 16, kit.Float(dialogWidth, card)))
		d.overlay.ExtendBaseWidget(d.overlay)
		s.dialogs = append(s.dialogs, d)
		s.Window.Canvas().Overlays().Add(d.overlay)
		d.overlay.Resize(s.Window.Canvas().Size())
	})
}

// Close closes the dialog, and any above it.
func (d *Dialog) Close() {
	if i := slices.Index(d.dialogs, d); i >= 0 {
		d.End()
		d.dialogs = slices.Delete(d.dialogs, i, len(d.dialogs))
		d.Window.Canvas().Overlays().Remove(d.overlay)
		d.Relayout()
	}
}

// Finish runs the dialog's work. If that succeeds, it closes the dialog and toasts a message.
func (d *Dialog) Finish(work func(context.Context) error, message string) {
	Submit(d.Form, Plain(work), func(struct{}) {
		d.Close()
		d.Toast(message)
	})
}

// Fail shows an error that belongs to no form.
func (s *Scene) Fail(err error) { s.Tell("That did not work", kit.Sentence(err.Error())) }

// Tell shows a message until the user has read it.
func (s *Scene) Tell(title, message string) {
	s.Dialog(title, func(d *Dialog) []kit.Object {
		d.Cancel = "Close"
		return []kit.Object{kit.Paragraph(message)}
	})
}

// Confirm asks before something that cannot be undone, and leaves the rest to act.
func (s *Scene) Confirm(title, message, action string, act func(*Dialog)) {
	s.Dialog(title, func(d *Dialog) []kit.Object {
		d.Action(kit.Dangerous, action, func() { act(d) })
		return []kit.Object{kit.Paragraph(message)}
	})
}

// WithMasterPassword asks for the master password until work accepts it.
func WithMasterPassword[T any](s *Scene, title, action string, work func(ctx context.Context, password string) (T, error), done func(T)) {
	s.Dialog(title, func(d *Dialog) []kit.Object {
		master := d.MasterPassword()
		d.Action(kit.Primary, action, func() {
			password := master.Text
			Submit(d.Form, func(ctx context.Context) (T, error) { return work(ctx, password) }, func(result T) {
				d.Close()
				done(result)
			})
		})
		return []kit.Object{kit.Field("Master password", master)}
	})
}
