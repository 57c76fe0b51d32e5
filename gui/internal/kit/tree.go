package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
)

func children(o Object) []Object {
	switch o := o.(type) {
	case *fyne.Container:
		return o.Objects
	case *container.Scroll:
		return []Object{o.Content}
	}
	return nil
}

// Relayout arranges a tree again after a part of it has changed size. Fyne does
// so only at the next frame, and not across a Scroll.
func Relayout(o Object) {
	switch o := o.(type) {
	case *fyne.Container:
		if o.Layout != nil {
			o.Layout.Layout(o.Objects, o.Size())
		}
	case *container.Scroll:
		heightAt(o.Content, o.Size().Width)
		o.Content.Resize(o.Content.MinSize().Max(o.Size()))
		o.Base.Refresh()
	}
	shown, _ := visible(children(o))
	for _, child := range shown {
		Relayout(child)
	}
}

// NaturalHeight gives the height at which nothing in o has to scroll.
func NaturalHeight(o Object, width float32) float32 { return heightAt(o, width) + scrolledAway(o) }

func scrolledAway(o Object) (height float32) {
	if scroll, ok := o.(*container.Scroll); ok {
		return heightAt(scroll.Content, scroll.Size().Width) - scroll.MinSize().Height
	}
	shown, _ := visible(children(o))
	for _, child := range shown {
		height += scrolledAway(child)
	}
	return height
}

// ScrollTo brings target into view, and reports whether root holds it.
func ScrollTo(root, target Object) bool {
	_, found := scrollTo(root, target)
	return found
}

func scrollTo(o, target Object) (top float32, found bool) {
	if o == target {
		return 0, true
	}
	for _, child := range children(o) {
		if top, found = scrollTo(child, target); !found {
			continue
		}
		if scroll, ok := o.(*container.Scroll); ok {
			const margin = 32 // shows a field's label too
			least := top + target.Size().Height + margin - scroll.Size().Height
			scroll.ScrollToOffset(fyne.NewPos(0, max(0, min(max(scroll.Offset.Y, least), top-margin))))
		}
		return top + child.Position().Y, true
	}
	return 0, false
}
