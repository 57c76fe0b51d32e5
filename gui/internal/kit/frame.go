package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
)

// Pad leaves room above and below o, and at its sides.
func Pad(vertical, horizontal float32, o Object) *fyne.Container {
	return container.New(layout.NewCustomPaddedLayout(vertical, vertical, horizontal, horizontal), o)
}

// Sized gives o a fixed width or height, or both. Zero leaves one to o.
func Sized(width, height float32, o Object) *fyne.Container {
	return container.New(sized{size: fyne.NewSize(width, height)}, o)
}

type sized struct {
	stack
	size fyne.Size
}

func (s sized) MinSize(objects []Object) fyne.Size {
	size := s.stack.MinSize(objects)
	if s.size.Width > 0 {
		size.Width = s.size.Width
	}
	if s.size.Height > 0 {
		size.Height = s.size.Height
	}
	return size
}

// AtLeast keeps a window that shows o from being made smaller than a size.
func AtLeast(width, height float32, o Object) *fyne.Container {
	return container.NewStack(Sized(width, height, Spring()), o)
}

// Float centres o, at most width wide and as high as it needs, if there is room.
func Float(width float32, o Object) *fyne.Container { return container.New(float{width, true}, o) }

// Narrow centres o at the top, at most width wide.
func Narrow(width float32, o Object) *fyne.Container { return container.New(float{width, false}, o) }

type float struct {
	width  float32
	middle bool
}

func (f float) MinSize(objects []Object) fyne.Size { return objects[0].MinSize() }

func (f float) Layout(objects []Object, size fyne.Size) {
	o, width := objects[0], min(f.width, size.Width)
	height, y := min(NaturalHeight(o, width), size.Height), float32(0)
	if f.middle {
		y = (size.Height - height) / 2
	}
	place(o, (size.Width-width)/2, y, width, height)
}

// Scroll lets o be higher than its room.
func Scroll(o Object) Object { return container.NewVScroll(o) }

// Fill replaces what a container shows. An empty one takes no room.
func Fill(c *fyne.Container, objects ...Object) {
	c.Objects, c.Hidden = objects, len(objects) == 0
	c.Refresh()
}

// Slot is an empty Column, for Fill.
func Slot(gap float32) *fyne.Container {
	c := Column(gap)
	c.Hidden = true
	return c
}
