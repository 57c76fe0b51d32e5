// Package kit is the app's set of widgets and layouts, drawn as
// assets/style.css draws the pages. It knows nothing of the daemon.
package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
)

// Object is anything that can be shown.
type Object = fyne.CanvasObject

// Column stacks objects at its full width. Unlike Fyne's boxes it gives an
// object its width before asking for its height, so that text can wrap.
func Column(gap float32, objects ...Object) *fyne.Container {
	return container.New(column{gap}, objects...)
}

// Row sets objects side by side, centred on one line.
func Row(gap float32, objects ...Object) *fyne.Container {
	return container.New(row{gap: gap}, objects...)
}

// Panes sets objects side by side at its full height.
func Panes(objects ...Object) *fyne.Container { return container.New(row{stretch: true}, objects...) }

// Grow marks the objects of a Column, Row or Panes that share its spare room.
func Grow(o Object) Object { return container.New(growing{}, o) }

// Spring is empty room that grows.
func Spring() Object { return Grow(container.NewWithoutLayout()) }

// stack is Fyne's stack layout in a form that can be embedded.
type stack struct{}

func (stack) MinSize(objects []Object) fyne.Size      { return layout.NewStackLayout().MinSize(objects) }
func (stack) Layout(objects []Object, size fyne.Size) { layout.NewStackLayout().Layout(objects, size) }

type growing struct{ stack }

func grows(o Object) bool {
	c, ok := o.(*fyne.Container)
	if ok {
		_, ok = c.Layout.(growing)
	}
	return ok
}

// visible gives the objects that take room, and how many of them grow.
func visible(objects []Object) (shown []Object, growers float32) {
	for _, o := range objects {
		if o.Visible() {
			shown = append(shown, o)
			if grows(o) {
				growers++
			}
		}
	}
	return shown, growers
}

// heightAt gives the height that o needs at a width.
func heightAt(o Object, width float32) float32 {
	o.Resize(fyne.NewSize(width, o.Size().Height))
	return o.MinSize().Height
}

type column struct{ gap float32 }

func (c column) MinSize(objects []Object) (size fyne.Size) {
	shown, _ := visible(objects)
	for _, o := range shown {
		least := o.MinSize()
		size = fyne.NewSize(max(size.Width, least.Width), size.Height+least.Height+c.gap)
	}
	size.Height = max(0, size.Height-c.gap)
	return size
}

func (c column) Layout(objects []Object, size fyne.Size) {
	shown, growers := visible(objects)
	heights, spare := make([]float32, len(shown)), size.Height+c.gap
	for i, o := range shown {
		heights[i] = heightAt(o, size.Width)
		spare -= heights[i] + c.gap
	}
	var y float32
	for i, o := range shown {
		if grows(o) {
			heights[i] += max(0, spare) / growers
		}
		place(o, 0, y, size.Width, heights[i])
		y += heights[i] + c.gap
	}
}

type row struct {
	gap     float32
	stretch bool
}

func (r row) MinSize(objects []Object) (size fyne.Size) {
	shown, _ := visible(objects)
	for _, o := range shown {
		least := o.MinSize()
		size = fyne.NewSize(size.Width+least.Width+r.gap, max(size.Height, least.Height))
	}
	size.Width = max(0, size.Width-r.gap)
	return size
}

func (r row) Layout(objects []Object, size fyne.Size) {
	shown, growers := visible(objects)
	spare := max(0, size.Width-r.MinSize(shown).Width)
	var x float32
	for _, o := range shown {
		width, height := o.MinSize().Width, size.Height
		if grows(o) {
			width += spare / growers
		}
		if !r.stretch {
			height = heightAt(o, width)
		}
		place(o, x, (size.Height-height)/2, width, height)
		x += width + r.gap
	}
}

// place keeps to whole units, since text between pixels is blurred.
func place(o Object, x, y, width, height float32) {
	o.Move(fyne.NewPos(float32(int(x)), float32(int(y))))
	o.Resize(fyne.NewSize(width, height))
}
