// Package stage runs a window: its screen, its dialogs, its keys, and the calls
// that they make. All of it is used on the UI thread.
package stage

import (
	"context"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"

	"tacit/gui/internal/clipboard"
	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/helper/control"
)

const toastTime = 5 * time.Second

// Env is what the app's windows share.
type Env struct {
	App       fyne.App
	Client    *control.Client
	Clipboard *clipboard.Board
	// Status is the daemon's, as last heard.
	Status  control.Status
	Version string
	// Active is called whenever the user does something.
	Active func()
	// Keys are the shortcuts, with Ctrl or Cmd, that work in every window and dialog.
	Keys map[fyne.KeyName]func()
}

// A Stage is the content of a window.
type Stage struct {
	layer
	*Env
	Window fyne.Window
	// Lasting is a Scene that outlives the screens, for as long as the app runs.
	Lasting *Scene
	// OnLayout, if set, is called when the screen may need another height.
	OnLayout func(screen kit.Object)

	scene         *Scene
	dialogs       []*Dialog
	screen, toast *fyne.Container
	toasted       *Scene
	title         string
	opened        bool
}

// New makes a window, not yet shown, whose work ends with ctx.
func New(ctx context.Context, env *Env) *Stage {
	s := &Stage{Env: env, Window: env.App.NewWindow("Tacit"), screen: container.NewStack(), toast: kit.Slot(0)}
	s.Lasting = newScene(ctx, s)
	s.scene, s.toasted = s.Lasting.Part(), s.Lasting.Part()
	s.content, s.used = container.NewStack(s.screen, kit.Pad(20, 20, kit.Column(0, kit.Spring(), s.toast))), s.Used
	s.ExtendBaseWidget(s)
	s.Window.SetPadded(false)
	s.Window.SetContent(s)
	s.Window.Canvas().SetOnTypedKey(func(e *fyne.KeyEvent) { s.Stray(e.Name) })
	s.Window.Canvas().SetOnTypedRune(func(rune) { s.Stray(fyne.KeyUnknown) })
	for key := range env.Keys {
		s.listen(key)
	}
	return s
}

// Present replaces the screen. Nothing of the old one remains: its dialogs close,
// its calls are cancelled, and their results are dropped.
func (s *Stage) Present(build func(*Scene) kit.Object) {
	s.scene.End()
	s.dialogs = nil
	canvas := s.Window.Canvas()
	for canvas.Overlays().Top() != nil {
		canvas.Overlays().Remove(canvas.Overlays().Top())
	}
	canvas.Unfocus()
	s.scene = s.Lasting.Part()
	s.scene.open(func() { kit.Fill(s.screen, build(s.scene)) })
}

// Open shows the window.
func (s *Stage) Open() {
	s.Window.Show()
	s.opened = true
	s.SetTitle(s.title)
}

// SetTitle names the screen in the window's title. That waits until the window
// has opened, because its first title becomes the class by which X11 desktops know the app.
func (s *Stage) SetTitle(title string) {
	if s.title = title; s.opened {
		s.Window.SetTitle(title + " – Tacit")
	}
}

// Changed tells the screen that the daemon's data may have changed.
func (s *Stage) Changed() {
	if s.scene.OnChange != nil {
		s.scene.OnChange()
	}
}

// Relayout arranges the window again after a part of it has come, gone or changed size.
func (s *Stage) Relayout() {
	canvas := s.Window.Canvas()
	// Fyne would go on giving keys to a widget that is no longer shown.
	if o, ok := canvas.Focused().(kit.Object); ok && canvas.Overlays().Top() == nil && !kit.ScrollTo(s.screen, o) {
		canvas.Unfocus()
	}
	kit.Relayout(s.content)
	if s.OnLayout != nil {
		s.OnLayout(s.screen)
	}
	for _, d := range s.dialogs {
		kit.Relayout(d.overlay.content)
	}
	canvas.Refresh(s)
}

// Toast says for a moment that something was done.
func (s *Stage) Toast(message string) {
	s.toasted.End()
	s.toasted = s.Lasting.Part()
	lines := kit.Column(0)
	for line := range strings.Lines(message) {
		lines.Add(kit.Label(line).In(look.Card))
	}
	kit.Fill(s.toast, kit.Centre(container.NewStack(kit.NewBox(look.Text, look.None, 10), kit.Pad(10, 16, lines))))
	s.Relayout()
	s.toasted.After(toastTime, func() { kit.Fill(s.toast) })
}

// A layer fills a window and notices the pointer.
type layer struct {
	widget.BaseWidget
	content *fyne.Container
	used    func()
}

func (l *layer) CreateRenderer() fyne.WidgetRenderer { return widget.NewSimpleRenderer(l.content) }
func (l *layer) MouseIn(*desktop.MouseEvent)         {}
func (l *layer) MouseMoved(*desktop.MouseEvent)      { l.used() }
func (l *layer) MouseOut()                           {}
