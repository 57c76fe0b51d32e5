// Package memory gives back to the system what the daemon no longer needs. An
// idle Go program would keep a password hash's memory for minutes.
package memory

import (
	"net/http"
	"runtime"
	"runtime/debug"
	"sync"
	"time"
)

// pause lets work that comes in a row, such as unlocking and listing, share its memory.
const pause = 2 * time.Second

var timer = sync.OnceValue(func() *time.Timer {
	return time.AfterFunc(pause, func() {
		runtime.GC() // a sync.Pool keeps its content through one collection
		debug.FreeOSMemory()
	})
})

// ReleaseSoon releases memory once, when it has not been called for a while.
func ReleaseSoon() { timer().Reset(pause) }

// AfterHash is ReleaseSoon for the end of a password hash. It collects at once,
// or the heap would grow to twice the hash's size, and what lives on would keep
// pages all over it.
func AfterHash() {
	go runtime.GC()
	ReleaseSoon()
}

// ReleaseAfter calls ReleaseSoon after every request.
func ReleaseAfter(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer ReleaseSoon()
		next.ServeHTTP(w, r)
	})
}
