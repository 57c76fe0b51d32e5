package clipboard_test

import (
	"testing"
	"testing/synctest"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"tacit/gui/internal/clipboard"
)

// A toolkit queues work for the test's goroutine, as a real one does for the UI thread.
type toolkit struct {
	fyne.App
	queue chan func()
}

func (k toolkit) Driver() fyne.Driver { return driver{k.App.Driver(), k.queue} }

type driver struct {
	fyne.Driver
	queue chan func()
}

func (d driver) DoFromGoroutine(f func(), _ bool) { d.queue <- f }

func TestASecretExpires(t *testing.T) {
	app := fyne.CurrentApp()
	defer fyne.SetCurrentApp(app)
	queue := make(chan func(), 8)
	fyne.SetCurrentApp(toolkit{app, queue})
	synctest.Test(t, func(t *testing.T) {
		system := test.NewClipboard()
		board := &clipboard.Board{Clipboard: system}
		holdsAfter := func(seconds time.Duration, want string) {
			t.Helper()
			time.Sleep(seconds * time.Second)
			synctest.Wait()
			for len(queue) > 0 {
				(<-queue)()
			}
			if got := system.Content(); got != want {
				t.Fatalf("the clipboard holds %q, want %q", got, want)
			}
		}
		board.SetContent("secret")
		holdsAfter(29, "secret")
		board.SetContent("secret") // copying again starts the time anew
		holdsAfter(29, "secret")
		holdsAfter(2, "")

		board.SetContent("secret")
		system.SetContent("the user's own text")
		holdsAfter(31, "the user's own text")
	})
}
