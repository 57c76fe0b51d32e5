package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"tacit/gui/internal/look"
)

const rowsPerPage = 10

// A List draws only the rows in view. Unlike in Fyne's, the arrow keys select.
type List[T any] struct {
	widget.List
	// Skip, if set, tells the items that cannot be selected, such as headings.
	Skip func(T) bool
	// Chosen, if set, is called with an item when it is selected.
	Chosen func(T)

	items   []T
	current int
	ring    *Box
}

// NewList makes a List whose rows, all of one height, are drawn by draw.
func NewList[T any](height float32, draw func(T) Object) *List[T] {
	l := &List[T]{current: -1, ring: NewBox(look.None, look.None, 10)}
	l.HideSeparators = true
	l.Length = func() int { return len(l.items) }
	l.CreateItem = func() Object { return Sized(0, height, container.NewStack()) }
	l.UpdateItem = func(i int, row Object) { Fill(row.(*fyne.Container), draw(l.items[i])) }
	l.OnSelected = l.selected
	l.ExtendBaseWidget(l)
	l.MinSize() // makes the renderer, without which scrolling panics
	return l
}

// Framed gives l with the ring that shows its focus.
func (l *List[T]) Framed() Object { return container.NewStack(l.ring, Pad(3, 3, l)) }

// Set replaces the items, and selects the one at index unless that is negative.
func (l *List[T]) Set(items []T, index int) {
	l.items = items
	if index != l.current {
		l.current = -1
		l.UnselectAll()
		l.ScrollToTop()
	}
	l.Refresh()
	l.Select(index)
}

func (l *List[T]) skips(i int) bool { return l.Skip != nil && l.Skip(l.items[i]) }

func (l *List[T]) selected(i int) {
	if l.skips(i) {
		l.Select(i + 1)
		return
	}
	l.current = i
	l.FocusLost() // a click needs no ring; step draws it again
	tell(l, Host.Used)
	if l.Chosen != nil {
		l.Chosen(l.items[i])
	}
}

// step selects the item that is a number of rows down, or up.
func (l *List[T]) step(rows int) {
	if len(l.items) == 0 {
		return
	}
	i := max(0, min(l.current+rows, len(l.items)-1))
	if rows < 0 && i > 0 && l.skips(i) {
		i--
	}
	l.ScrollTo(max(0, i-1)) // keeps a heading in view with its first item
	l.Select(i)
	l.FocusGained()
}

// TypedKey implements fyne.Focusable.
func (l *List[T]) TypedKey(e *fyne.KeyEvent) {
	moves := map[fyne.KeyName]int{
		fyne.KeyDown: 1, fyne.KeyUp: -1, fyne.KeyPageDown: rowsPerPage, fyne.KeyPageUp: -rowsPerPage,
		fyne.KeyEnd: len(l.items), fyne.KeyHome: -len(l.items),
	}
	if rows, ok := moves[e.Name]; ok {
		l.step(rows)
		return
	}
	stray(l, e.Name)
}

// FocusGained implements fyne.Focusable.
func (l *List[T]) FocusGained() { l.ring.Paint(look.None, look.Rim(look.Accent)) }

// FocusLost implements fyne.Focusable.
func (l *List[T]) FocusLost() { l.ring.Paint(look.None, look.None) }
