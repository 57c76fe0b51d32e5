package lockwatch

import (
	"context"
	"log/slog"
	"runtime"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

const (
	wmDestroy          = 0x0002
	wmClose            = 0x0010
	wmPowerBroadcast   = 0x0218
	wmWTSSessionChange = 0x02B1
	pbtSuspend         = 0x04
	pbtResumeAutomatic = 0x12

	title = "Tacit lock watcher"
)

var (
	user32          = windows.NewLazySystemDLL("user32.dll")
	createWindow    = user32.NewProc("CreateWindowExW")
	setWindowLong   = user32.NewProc("SetWindowLongPtrW")
	defWindowProc   = user32.NewProc("DefWindowProcW")
	getMessage      = user32.NewProc("GetMessageW")
	dispatchMessage = user32.NewProc("DispatchMessageW")
	postMessage     = user32.NewProc("PostMessageW")
	postQuitMessage = user32.NewProc("PostQuitMessage")
	watchPower      = user32.NewProc("RegisterSuspendResumeNotification")
	unwatchPower    = user32.NewProc("UnregisterSuspendResumeNotification")

	wtsapi32       = windows.NewLazySystemDLL("wtsapi32.dll")
	watchSession   = wtsapi32.NewProc("WTSRegisterSessionNotification")
	unwatchSession = wtsapi32.NewProc("WTSUnRegisterSessionNotification")
)

// locks maps each watcher's window to its function. Windows callbacks are never freed, so all share one.
var locks sync.Map

var procedure = windows.NewCallback(func(window, message, event, detail uintptr) uintptr {
	if lock, ok := locks.Load(window); ok && userLeft(message, event) {
		lock.(func())()
	}
	if message == wmDestroy {
		call(unwatchSession, window)
		call(postQuitMessage, 0)
	}
	return call(defWindowProc, window, message, event, detail)
})

// userLeft counts waking too, as a machine with a flat battery sleeps without warning.
func userLeft(message, event uintptr) bool {
	switch message {
	case wmPowerBroadcast:
		return event == pbtSuspend || event == pbtResumeAutomatic
	case wmWTSSessionChange:
		return event == windows.WTS_SESSION_LOCK || event == windows.WTS_CONSOLE_DISCONNECT || event == windows.WTS_REMOTE_DISCONNECT
	}
	return false
}

// call gives 0 for a function that this Windows lacks.
func call(proc *windows.LazyProc, args ...uintptr) uintptr {
	if proc.Find() != nil {
		return 0
	}
	result, _, _ := proc.Call(args...)
	return result
}

// watch owns a window that is never shown, since Windows sends these events only to windows.
func watch(ctx context.Context, lock func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	window, _, err := createWindow.Call(0, uintptr(unsafe.Pointer(windows.StringToUTF16Ptr("STATIC"))),
		uintptr(unsafe.Pointer(windows.StringToUTF16Ptr(title))), 0, 0, 0, 0, 0, 0, 0, 0, 0)
	if window == 0 {
		slog.Warn("cannot watch for the screen lock or sleep", "error", err)
		return
	}
	locks.Store(window, lock)
	defer locks.Delete(window)
	const windowProcedure = ^uintptr(3) // GWLP_WNDPROC, -4
	call(setWindowLong, window, windowProcedure, procedure)
	// Without this, machines with Modern Standby announce no sleep.
	if registration := call(watchPower, window, 0); registration != 0 {
		defer call(unwatchPower, registration)
	}
	// Early in a login, the service behind this may not be up yet.
	for tries := 0; call(watchSession, window, 0) == 0 && tries < 60 && ctx.Err() == nil; tries++ {
		time.Sleep(time.Second)
	}
	defer context.AfterFunc(ctx, func() { call(postMessage, window, wmClose, 0, 0) })()
	var message [8]uintptr // room for a MSG
	for {
		if more, _, _ := getMessage.Call(uintptr(unsafe.Pointer(&message)), 0, 0, 0); int32(more) <= 0 {
			return
		}
		_, _, _ = dispatchMessage.Call(uintptr(unsafe.Pointer(&message))) // its result is the procedure's
	}
}
