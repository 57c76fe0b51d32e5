package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"tacit/gui/internal/look"
)

// Notice is a message that stands out, with a title unless that is empty.
func Notice(tone look.Color, title, message string) Object {
	lines := Column(2)
	if title != "" {
		lines.Add(Paragraph(title).Bold().In(tone))
	}
	lines.Add(Paragraph(message))
	return container.NewStack(NewBox(look.Wash(tone), look.Rim(tone), 10), Pad(10, 14, lines))
}

// Problem is the Notice of an error.
func Problem(err error) Object { return Notice(look.Danger, "", Sentence(err.Error())) }

// Badge is a word or two of status.
func Badge(tone look.Color, s string) Object {
	return container.NewStack(NewBox(look.Wash(tone), look.None, 10), Pad(2, 10, Label(s).Small().Bold().In(tone)))
}

// Field sets a label above an input, and any hints below.
func Field(label string, input Object, hints ...string) *fyne.Container {
	field := Column(5, Label(label).Bold(), input)
	for _, hint := range hints {
		field.Add(Hint(hint))
	}
	return field
}

// Fact is a named value, with any actions on it to the right.
func Fact(name string, value Object, actions ...Object) Object {
	return Row(6, append([]Object{Grow(Column(2, Label(name).Small().Muted(), value))}, actions...)...)
}

// Section is a titled Card of rows.
func Section(title string, rows ...Object) Object {
	ruled := Column(12)
	for i, r := range rows {
		if i > 0 {
			ruled.Add(Rule())
		}
		ruled.Add(r)
	}
	if title == "" {
		return Card(16, ruled)
	}
	return Column(8, Label(title).Bold(), Card(16, ruled))
}

// Centre centres objects on a line.
func Centre(objects ...Object) Object { return container.NewCenter(Row(10, objects...)) }

// Empty stands where there is nothing to show yet, and says what to do about it.
func Empty(icon fyne.Resource, title, message string, actions ...Object) Object {
	return Pad(24, 24, Float(400, Column(12,
		Centre(Emblem(icon, look.Accent, 64)), Heading(title).Centred(), Paragraph(message).Muted().Centred(), Pad(6, 0, Centre(actions...)))))
}

// A Meter is a thin bar, for progress or strength.
type Meter struct {
	*fyne.Container
	bar   *Box
	share *float32
}

// NewMeter makes an empty Meter. Show its Container.
func NewMeter() Meter {
	m := Meter{bar: NewBox(look.None, look.None, 3), share: new(float32)}
	m.Container = container.New(meter{m.share}, NewBox(look.Line, look.None, 3), m.bar)
	return m
}

// Set fills a share of the meter, from 0 to 1.
func (m Meter) Set(share float32, tone look.Color) {
	*m.share = min(share, 1)
	m.bar.Hidden = share <= 0
	m.bar.Paint(tone, look.None)
	m.Refresh()
}

type meter struct{ share *float32 }

func (meter) MinSize([]Object) fyne.Size { return fyne.NewSize(40, 6) }

func (m meter) Layout(objects []Object, size fyne.Size) {
	objects[0].Resize(size)
	objects[1].Resize(fyne.NewSize(max(size.Height, size.Width**m.share), size.Height))
}

// Pair sets two objects side by side, equally wide.
func Pair(left, right Object) Object {
	return Row(10, Grow(Sized(1, 0, left)), Grow(Sized(1, 0, right)))
}
