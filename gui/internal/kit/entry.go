package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// An Entry is a text field.
type Entry struct {
	widget.Entry
	// OnDown, if set, takes the down arrow.
	OnDown func()
	secret bool
}

// NewEntry makes a field of one line.
func NewEntry(text, placeholder string) *Entry {
	e := &Entry{}
	e.Text, e.PlaceHolder, e.CursorColumn = text, placeholder, len([]rune(text))
	e.Wrapping = fyne.TextWrap(fyne.TextTruncateClip)
	e.ExtendBaseWidget(e)
	return e
}

// NewPassword makes a field that hides its text.
func NewPassword() *Entry {
	e := NewEntry("", "")
	e.Password, e.secret = true, true
	return e
}

// NewNotes makes a field of several lines, whose text is a secret.
func NewNotes() *Entry {
	e := NewEntry("", "")
	e.MultiLine, e.Wrapping, e.secret = true, fyne.TextWrapWord, true
	return e
}

// NewSearch makes a search field.
func NewSearch(placeholder string, changed func()) *Entry {
	e := NewEntry("", placeholder)
	e.Icon, e.OnChanged = theme.NewDisabledResource(theme.SearchIcon()), func(string) { changed() }
	return e
}

// AcceptsTab lets Tab leave a field of several lines too.
func (e *Entry) AcceptsTab() bool { return false }

// FocusGained implements fyne.Focusable.
func (e *Entry) FocusGained() { e.Entry.FocusGained(); focused(e) }

// TypedKey implements fyne.Focusable.
func (e *Entry) TypedKey(event *fyne.KeyEvent) {
	tell(e, Host.Used)
	switch {
	case event.Name == fyne.KeyEscape:
		stray(e, event.Name)
	case event.Name == fyne.KeyDown && e.OnDown != nil:
		e.OnDown()
	default:
		e.Entry.TypedKey(event)
	}
}

// TypedShortcut implements fyne.Shortcutable. A secret that is copied out of a
// field leaves the clipboard again like any other.
func (e *Entry) TypedShortcut(shortcut fyne.Shortcut) {
	done := false
	tell(e, func(h Host) {
		done = h.Shortcut(shortcut)
		if !e.secret {
			return
		}
		switch shortcut.(type) {
		case *fyne.ShortcutCopy:
			shortcut = &fyne.ShortcutCopy{Clipboard: h.Secrets()}
		case *fyne.ShortcutCut:
			shortcut = &fyne.ShortcutCut{Clipboard: h.Secrets()}
		}
	})
	if !done {
		e.Entry.TypedShortcut(shortcut)
	}
}
