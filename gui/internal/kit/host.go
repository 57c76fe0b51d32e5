package kit

import "fyne.io/fyne/v2"

// A Host is the content of a window. Fyne gives keys only to the focused
// widget, so ours pass on what concerns the window as a whole.
type Host interface {
	// Used reports that the user has worked a widget.
	Used()
	// Focused reports that o has gained the focus.
	Focused(o Object)
	// Stray takes a key that the focused widget has no use for. A letter comes as fyne.KeyUnknown.
	Stray(fyne.KeyName)
	// Shortcut reports whether it has dealt with a shortcut.
	Shortcut(fyne.Shortcut) bool
	// Secrets is the clipboard for passwords.
	Secrets() fyne.Clipboard
}

// tell calls f with the Host in which w has the focus, if there is one.
func tell(w fyne.Focusable, f func(Host)) {
	for _, window := range fyne.CurrentApp().Driver().AllWindows() {
		if host, ok := window.Content().(Host); ok && window.Canvas().Focused() == w {
			f(host)
			return
		}
	}
}

func stray(w fyne.Focusable, key fyne.KeyName) { tell(w, func(h Host) { h.Stray(key) }) }

type focusableObject interface {
	fyne.Focusable
	Object
}

func focused(w focusableObject) { tell(w, func(h Host) { h.Focused(w) }) }
