package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"tacit/gui/internal/look"
)

// A Kind is a button's look.
type Kind int

// The kinds of button. Quiet ones sit beside a value; Tab and CurrentTab make the sidebar.
const (
	Secondary Kind = iota
	Primary
	Dangerous
	Quiet
	Tab
	CurrentTab
)

type buttonColors struct{ text, fill, hovered, stroke look.Color }

var kinds = map[Kind]buttonColors{
	Secondary:  {look.Text, look.Card, look.Wash(look.Muted), look.Edge},
	Primary:    {look.OnAccent, look.Accent, look.Hovered(look.Accent), look.None},
	Dangerous:  {look.Danger, look.Card, look.Wash(look.Danger), look.Danger},
	Quiet:      {look.Accent, look.None, look.Wash(look.Accent), look.None},
	Tab:        {look.Muted, look.None, look.Wash(look.Muted), look.None},
	CurrentTab: {look.Accent, look.Wash(look.Accent), look.Wash(look.Accent), look.None},
}

// A Button differs from Fyne's in its outline, its ring of focus, and in taking Enter.
type Button struct {
	widget.DisableableWidget
	kind   Kind
	tapped func()

	label            *Text
	icon             *widget.Icon
	glyph            fyne.Resource
	face, ring       *Box
	hovered, inFocus bool
}

// NewButton makes a Button.
func NewButton(kind Kind, label string, tapped func()) *Button {
	b := &Button{kind: kind, tapped: tapped, label: Label(label).Bold(), icon: widget.NewIcon(nil),
		face: NewBox(look.None, look.None, 8), ring: NewBox(look.None, look.Accent, 11)}
	b.ring.shape.StrokeWidth = 2
	b.ExtendBaseWidget(b)
	return b
}

// With gives b an icon, before it is shown.
func (b *Button) With(icon fyne.Resource) *Button { b.glyph = icon; return b }

func (b *Button) String() string { return b.label.String() }

// CreateRenderer implements fyne.Widget.
func (b *Button) CreateRenderer() fyne.WidgetRenderer {
	b.paint()
	content := Row(7, b.label)
	if b.glyph != nil {
		content = Row(7, b.icon, b.label)
	}
	padded := Pad(9, 16, container.NewCenter(content))
	switch b.kind {
	case Quiet:
		b.label.Small()
		padded = Pad(6, 9, container.NewCenter(content))
	case Tab, CurrentTab:
		padded = Pad(9, 12, content)
	}
	return widget.NewSimpleRenderer(container.NewStack(Pad(-3, -3, b.ring), b.face, padded))
}

// Refresh implements fyne.CanvasObject.
func (b *Button) Refresh() {
	b.paint()
	b.DisableableWidget.Refresh()
}

func (b *Button) paint() {
	c := kinds[b.kind]
	switch {
	case b.Disabled():
		c = buttonColors{text: look.Edge, fill: look.Wash(look.Muted), stroke: look.None}
	case b.hovered:
		c.fill = c.hovered
	}
	b.label.In(c.text)
	b.face.fill, b.face.stroke, b.ring.Hidden = c.fill, c.stroke, !b.inFocus
	if b.glyph != nil {
		b.icon.Resource = theme.NewColoredResource(b.glyph, c.text)
	}
}

// Tapped implements fyne.Tappable.
func (b *Button) Tapped(*fyne.PointEvent) {
	if !b.Disabled() {
		b.tapped()
	}
}

// TypedKey implements fyne.Focusable.
func (b *Button) TypedKey(e *fyne.KeyEvent) {
	if e.Name != fyne.KeySpace {
		b.typed(e.Name == fyne.KeyReturn || e.Name == fyne.KeyEnter, e.Name)
	}
}

// TypedRune implements fyne.Focusable. Space acts here, after its key event, or
// it would be typed into the first field of a dialog that the button opens.
func (b *Button) TypedRune(r rune) { b.typed(r == ' ', fyne.KeyUnknown) }

func (b *Button) typed(presses bool, key fyne.KeyName) {
	if b.Disabled() || !presses {
		stray(b, key)
		return
	}
	tell(b, Host.Used)
	b.tapped()
}

// FocusGained implements fyne.Focusable.
func (b *Button) FocusGained() { b.inFocus = true; b.Refresh(); focused(b) }

// FocusLost implements fyne.Focusable.
func (b *Button) FocusLost() { b.inFocus = false; b.Refresh() }

// MouseIn implements desktop.Hoverable.
func (b *Button) MouseIn(*desktop.MouseEvent) { b.hovered = true; b.Refresh() }

// MouseMoved implements desktop.Hoverable.
func (b *Button) MouseMoved(*desktop.MouseEvent) {}

// MouseOut implements desktop.Hoverable.
func (b *Button) MouseOut() { b.hovered = false; b.Refresh() }
