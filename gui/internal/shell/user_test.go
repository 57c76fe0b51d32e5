package shell_test

import (
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/test"

	"tacit/gui/internal/kit"
)

// The methods here do what a user can: read what is visible, and work it.

func walk(o fyne.CanvasObject) (seen []fyne.CanvasObject) {
	if !o.Visible() {
		return nil
	}
	var children []fyne.CanvasObject
	switch o := o.(type) {
	case *kit.Text, *kit.Button, *kit.Entry, *kit.Check, *kit.Select:
	case *fyne.Container:
		children = o.Objects
	case fyne.Widget:
		children = test.WidgetRenderer(o).Objects()
	}
	seen = append(seen, o)
	for _, child := range children {
		seen = append(seen, walk(child)...)
	}
	return seen
}

// reachable gives what is in the top dialog, or else on the screen.
func (w *window) reachable() []fyne.CanvasObject {
	if !w.visible {
		return nil
	}
	if top := w.Canvas().Overlays().Top(); top != nil {
		return walk(top)
	}
	return walk(w.Content())
}

func words(o fyne.CanvasObject) string {
	switch o := o.(type) {
	case *kit.Text:
		return o.String()
	case *kit.Button:
		return o.String()
	case *kit.Entry:
		return o.Text
	case *kit.Check:
		return o.Text
	case *kit.Select:
		return o.Selected
	}
	return ""
}

// text gives every word in the window, those in password fields and under dialogs too.
func (w *window) text() string {
	var lines []string
	for _, layer := range append([]fyne.CanvasObject{w.Content()}, w.Canvas().Overlays().List()...) {
		for _, o := range walk(layer) {
			if s := words(o); s != "" {
				lines = append(lines, s)
			}
		}
	}
	return strings.Join(lines, "\n")
}

func (w *window) see(texts ...string) {
	w.app.t.Helper()
	for _, text := range texts {
		w.app.until("the window shows "+text, func() bool { return w.visible && strings.Contains(w.text(), text) })
	}
}

func (w *window) seeGone(text string) {
	w.app.t.Helper()
	w.app.until("the window no longer shows "+text, func() bool { return !strings.Contains(w.text(), text) })
}

func (w *window) mustLack(texts ...string) {
	w.app.t.Helper()
	for _, text := range texts {
		if strings.Contains(w.text(), text) {
			w.app.t.Fatalf("the window shows %q:\n%s", text, w.text())
		}
	}
}

// after waits for the first widget of a type that is, or comes after, the given words.
func after[T fyne.CanvasObject](w *window, label string) (found T) {
	w.app.t.Helper()
	w.app.until("there is a widget for "+label, func() (ok bool) {
		all := w.reachable()
		if i := slices.IndexFunc(all, func(o fyne.CanvasObject) bool { return words(o) == label }); i >= 0 {
			ok = slices.ContainsFunc(all[i:], func(o fyne.CanvasObject) (is bool) { found, is = o.(T); return is })
		}
		return ok
	})
	return found
}

func (w *window) button(label string) (found *kit.Button) {
	w.app.t.Helper()
	w.app.until("there is a button "+label, func() bool {
		return slices.ContainsFunc(w.reachable(), func(o fyne.CanvasObject) (is bool) {
			found, is = o.(*kit.Button)
			return is && found.String() == label
		})
	})
	return found
}

func (w *window) press(label string) {
	w.app.t.Helper()
	w.app.until(label+" can be pressed", func() bool { return !w.button(label).Disabled() })
	test.Tap(w.button(label))
}

// fill takes pairs of a field's label and its text.
func (w *window) fill(pairs ...string) {
	w.app.t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		after[*kit.Entry](w, pair[0]).SetText(pair[1])
	}
}

func (w *window) choose(label, option string) {
	w.app.t.Helper()
	after[*kit.Select](w, label).SetSelected(option)
}

func (w *window) tick(label string) {
	w.app.t.Helper()
	check := after[*kit.Check](w, label)
	check.SetChecked(!check.Checked)
}

func (w *window) typeText(text string) {
	for _, r := range text {
		if r == ' ' {
			w.key(fyne.KeySpace)
		}
		if focused := w.Canvas().Focused(); focused != nil {
			focused.TypedRune(r)
		} else {
			w.Canvas().OnTypedRune()(r)
		}
	}
}

func (w *window) key(names ...fyne.KeyName) {
	for _, name := range names {
		switch focused := w.Canvas().Focused(); {
		case name == fyne.KeyTab:
			w.Canvas().FocusNext()
		case focused != nil:
			focused.TypedKey(&fyne.KeyEvent{Name: name})
		default:
			w.Canvas().OnTypedKey()(&fyne.KeyEvent{Name: name})
		}
	}
}

func (w *window) ctrl(name fyne.KeyName) {
	shortcut := &desktop.CustomShortcut{KeyName: name, Modifier: fyne.KeyModifierShortcutDefault}
	if focused, ok := w.Canvas().Focused().(fyne.Shortcutable); ok {
		focused.TypedShortcut(shortcut)
	} else {
		w.Canvas().(fyne.Shortcutable).TypedShortcut(shortcut)
	}
}
