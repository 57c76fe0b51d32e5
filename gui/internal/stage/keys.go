package stage

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"tacit/gui/internal/kit"
)

// Used implements kit.Host.
func (s *Stage) Used() { s.Active() }

// Secrets implements kit.Host.
func (s *Stage) Secrets() fyne.Clipboard { return s.Clipboard }

// Focused implements kit.Host.
func (s *Stage) Focused(o kit.Object) {
	kit.ScrollTo(s.screen, o)
	for _, d := range s.dialogs {
		kit.ScrollTo(d.overlay.content, o)
	}
}

// Stray implements kit.Host.
func (s *Stage) Stray(key fyne.KeyName) {
	s.Used()
	top := s.scene
	if len(s.dialogs) > 0 {
		top = s.dialogs[len(s.dialogs)-1].Scene
	}
	switch {
	case key == fyne.KeyEscape && top.OnEscape != nil:
		top.OnEscape()
	case top.OnStray != nil:
		top.OnStray(key)
	}
}

// Shortcut implements kit.Host.
func (s *Stage) Shortcut(shortcut fyne.Shortcut) bool {
	custom, ok := shortcut.(*desktop.CustomShortcut)
	if !ok || custom.Modifier != fyne.KeyModifierShortcutDefault {
		return false
	}
	action := s.Keys[custom.KeyName]
	if action == nil && s.Window.Canvas().Overlays().Top() == nil {
		action = s.scene.keys[custom.KeyName]
	}
	if action == nil {
		return false
	}
	s.Used()
	action()
	return true
}

func (s *Stage) listen(key fyne.KeyName) {
	s.Window.Canvas().AddShortcut(&desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault},
		func(shortcut fyne.Shortcut) { s.Shortcut(shortcut) })
}

// Key gives the screen a shortcut, with Ctrl or Cmd.
func (s *Scene) Key(key fyne.KeyName, action func()) {
	s.keys[key] = action
	s.listen(key)
}
