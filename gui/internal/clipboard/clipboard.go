// Package clipboard puts secrets on the system's clipboard and takes them off again.
package clipboard

import (
	"crypto/sha256"
	"crypto/subtle"
	"time"

	"fyne.io/fyne/v2"
)

// Lifetime is how long a secret stays on the clipboard.
const Lifetime = 30 * time.Second

// A Board is a fyne.Clipboard whose content expires. Use it on the UI thread.
type Board struct {
	fyne.Clipboard
	// ours is the hash of what we copied last, and nil once that is gone.
	ours *[sha256.Size]byte
}

// SetContent copies a secret, for Lifetime.
func (b *Board) SetContent(secret string) {
	sum := new(sha256.Sum256([]byte(secret)))
	b.ours = sum
	b.Clipboard.SetContent(secret)
	time.AfterFunc(Lifetime, func() {
		fyne.Do(func() {
			if b.ours == sum {
				b.Clear()
			}
		})
	})
}

// Clear empties the clipboard, unless the user has copied something else since.
func (b *Board) Clear() {
	if b.ours == nil {
		return
	}
	if held := sha256.Sum256([]byte(b.Content())); subtle.ConstantTimeCompare(held[:], b.ours[:]) == 1 {
		b.Clipboard.SetContent("")
	}
	b.ours = nil
}
