package clipboard_test

import (
	"testing"
	"testing/synctest"
	"time"

	"fyne.io/fyne/v2/test"

	"tacit/gui/internal/clipboard"
)

func TestASecretExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		system := test.NewClipboard()
		board := &clipboard.Board{Clipboard: system}
		holdsAfter := func(seconds time.Duration, want string) {
			t.Helper()
			synctest.Wait()
			time.Sleep(seconds * time.Second)
			synctest.Wait()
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
