package shell_test

import (
	"net/url"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"
)

// toolkit is Fyne's test app with what that lacks: a UI thread, which is the
// test's own while it waits, and a record of what the app asks of the desktop.
type toolkit struct {
	fyne.App
	queue   chan func()
	windows []*window
	opened  []string
	quit    bool
}

func newToolkit() *toolkit {
	k := &toolkit{App: test.NewApp(), queue: make(chan func(), 4096)}
	fyne.SetCurrentApp(k)
	return k
}

func (k *toolkit) Driver() fyne.Driver { return driver{k.App.Driver(), k.queue, &k.quit} }

func (k *toolkit) OpenURL(u *url.URL) error {
	k.opened = append(k.opened, u.String())
	return nil
}

func (k *toolkit) NewWindow(title string) fyne.Window {
	w := &window{Window: k.App.NewWindow(title)}
	k.windows = append(k.windows, w)
	return w
}

// comeToFront does what the driver does when one of the app's windows gains the focus.
func (k *toolkit) comeToFront() {
	k.Lifecycle().(interface{ OnEnteredForeground() func() }).OnEnteredForeground()()
}

type driver struct {
	fyne.Driver
	queue chan func()
	quit  *bool
}

func (d driver) Quit() { *d.quit = true }

func (d driver) DoFromGoroutine(f func(), _ bool) { d.queue <- f }

type window struct {
	fyne.Window
	app     *app
	visible bool
	raised  int
	// closeBox is the window manager's close button.
	closeBox func()
}

func (w *window) Show()                      { w.visible = true }
func (w *window) Hide()                      { w.visible = false }
func (w *window) RequestFocus()              { w.raised++ }
func (w *window) SetCloseIntercept(f func()) { w.closeBox = f }
