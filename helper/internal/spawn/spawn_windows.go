package spawn

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// detached gives the program no console, so closing the terminal does not end it.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.DETACHED_PROCESS | windows.CREATE_NEW_PROCESS_GROUP}
}
