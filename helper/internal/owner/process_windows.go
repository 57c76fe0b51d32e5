package owner

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Self is the user that this process runs as.
func Self() User { return self() }

var self = sync.OnceValue(func() User {
	user, err := ofToken(windows.CurrentProcess())
	if err != nil {
		panic(fmt.Sprint("Windows does not say who runs this program: ", err))
	}
	return user
})

// ofProcess gives the owner of the process that made a socket at a FILETIME, which is 0 if unknown.
func ofProcess(pid uint32, socketMade uint64) (User, error) {
	if pid == 0 {
		return "", errNoSocket
	}
	user, err := inspect(pid, socketMade)
	if errors.Is(err, windows.ERROR_ACCESS_DENIED) {
		return ofSession(pid)
	}
	return user, err
}

func inspect(pid uint32, socketMade uint64) (User, error) {
	process, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, pid)
	if err != nil {
		return "", err
	}
	defer windows.Close(process) //nolint:errcheck // a handle for reading
	var started, other windows.Filetime
	if err := windows.GetProcessTimes(process, &started, &other, &other, &other); err != nil {
		return "", err
	}
	// A socket can outlive its maker, whose id may then go to a process of ours.
	if socketMade != 0 && uint64(started.HighDateTime)<<32|uint64(started.LowDateTime) > socketMade {
		return "", errNoSocket
	}
	return ofToken(process)
}

func ofToken(process windows.Handle) (User, error) {
	var token windows.Token
	if err := windows.OpenProcessToken(process, windows.TOKEN_QUERY, &token); err != nil {
		return "", err
	}
	defer token.Close()
	user, err := token.GetTokenUser()
	if err != nil {
		return "", err
	}
	return User(user.User.Sid.String()), nil
}

// ofSession names another user by their desktop session, since Windows shows only
// an administrator who they are. That is never Self, and is enough to pair a
// browser with its daemon.
func ofSession(pid uint32) (User, error) {
	for size := uint32(256 << 10); ; size += 64 << 10 {
		list := make([]byte, size)
		err := windows.NtQuerySystemInformation(windows.SystemProcessInformation, unsafe.Pointer(&list[0]), size, &size)
		if errors.Is(err, windows.STATUS_INFO_LENGTH_MISMATCH) {
			continue
		} else if err != nil {
			return "", err
		}
		for {
			process := (*windows.SYSTEM_PROCESS_INFORMATION)(unsafe.Pointer(&list[0]))
			if process.UniqueProcessID == uintptr(pid) {
				return User(fmt.Sprint("session ", process.SessionID)), nil
			}
			if process.NextEntryOffset == 0 {
				return "", errNoSocket
			}
			list = list[process.NextEntryOffset:]
		}
	}
}
