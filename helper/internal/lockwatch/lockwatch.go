// Package lockwatch tells when the user has left: the machine sleeps or the screen locks.
package lockwatch

import "context"

// Watch calls lock whenever the machine is about to sleep or the user's screen locks, until
// ctx ends; only then does it return. One event may lead to several calls, never at once.
// Sleep waits for lock to return, for as long as the system allows.
//
// Where the system sends no such events, Watch is silent and the idle timer is all there is.
func Watch(ctx context.Context, lock func()) {
	watch(ctx, lock)
	<-ctx.Done()
}
