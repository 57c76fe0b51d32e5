package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"tacit/gui/internal/look"
)

// A Box is a rectangle whose colours follow the theme.
type Box struct {
	widget.BaseWidget
	fill, stroke look.Color
	shape        canvas.Rectangle
}

// NewBox makes a Box.
func NewBox(fill, stroke look.Color, radius float32) *Box {
	b := &Box{fill: fill, stroke: stroke}
	b.shape.CornerRadius, b.shape.StrokeWidth = radius, 1
	b.ExtendBaseWidget(b)
	return b
}

// Paint changes the colours.
func (b *Box) Paint(fill, stroke look.Color) {
	b.fill, b.stroke = fill, stroke
	b.Refresh()
}

// Refresh implements fyne.CanvasObject.
func (b *Box) Refresh() {
	b.mix()
	b.BaseWidget.Refresh()
}

// CreateRenderer implements fyne.Widget.
func (b *Box) CreateRenderer() fyne.WidgetRenderer {
	b.mix()
	return widget.NewSimpleRenderer(&b.shape)
}

func (b *Box) mix() {
	b.shape.FillColor, b.shape.StrokeColor = theme.Color(b.fill), theme.Color(b.stroke)
	if b.stroke == look.None {
		b.shape.StrokeColor = b.shape.FillColor // Fyne leaves a stroke's room empty
	}
}

// On sets o on a plain background.
func On(fill look.Color, o Object) *fyne.Container {
	return container.NewStack(NewBox(fill, look.None, 0), o)
}

// Rule is a thin line across a Column or down between Panes.
func Rule() Object { return Sized(1, 1, NewBox(look.Line, look.None, 0)) }

// Card sets o on a raised panel.
func Card(padding float32, o Object) *fyne.Container {
	return container.NewStack(NewBox(look.Card, look.Line, 12), Pad(padding, padding, o))
}

// Well sets o on a sunken panel.
func Well(o Object) Object {
	return container.NewStack(NewBox(look.Inset, look.Line, 10), Pad(14, 14, o))
}

// Icon shows an icon in a colour.
func Icon(icon fyne.Resource, c look.Color, size float32) Object {
	return Sized(size, size, widget.NewIcon(theme.NewColoredResource(icon, c)))
}

// Logo shows Tacit's icon.
func Logo(size float32) Object { return Sized(size, size, canvas.NewImageFromResource(look.Logo)) }

// Emblem is an icon on a disc.
func Emblem(icon fyne.Resource, tone look.Color, size float32) Object {
	return Sized(size, size, container.NewStack(NewBox(look.Wash(tone), look.None, size/2), container.NewCenter(Icon(icon, tone, size/2))))
}
