package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"tacit/gui/internal/look"
)

// A Check is a check box.
type Check struct{ widget.Check }

// NewCheck makes a Check.
func NewCheck(label string, checked bool) *Check {
	c := &Check{}
	c.Text, c.Checked = label, checked
	c.ExtendBaseWidget(c)
	return c
}

// Flush gives c without its padding, so that it lines up with text.
func (c *Check) Flush() Object { return Pad(-6, -6, c) }

// FocusGained implements fyne.Focusable.
func (c *Check) FocusGained() { c.Check.FocusGained(); focused(c) }

// TypedKey implements fyne.Focusable.
func (c *Check) TypedKey(e *fyne.KeyEvent) {
	if e.Name != fyne.KeySpace {
		stray(c, e.Name)
	}
}

// A Select is a choice among a few options.
type Select struct{ widget.Select }

// NewSelect makes a Select with the option at index chosen.
func NewSelect(options []string, index int) *Select {
	s := &Select{}
	s.Options, s.Selected, s.PlaceHolder = options, options[index], " "
	s.ExtendBaseWidget(s)
	return s
}

// Framed gives s with the border of a text field.
func (s *Select) Framed() Object { return container.NewStack(s, NewBox(look.None, look.Edge, 8)) }

// FocusGained implements fyne.Focusable.
func (s *Select) FocusGained() { s.Select.FocusGained(); focused(s) }

// TypedKey implements fyne.Focusable.
func (s *Select) TypedKey(e *fyne.KeyEvent) {
	s.Select.TypedKey(e)
	stray(s, e.Name)
}
