package home

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/windows"

	"tacit/helper/internal/owner"
)

// makePrivate gives a new folder an access list of its own, which its files
// inherit. Outside a user's profile it would otherwise be open to all users.
func makePrivate(dir string) error {
	if err := os.MkdirAll(filepath.Dir(dir), 0o700); err != nil {
		return err
	}
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return err
	}
	descriptor, err := windows.SecurityDescriptorFromString(fmt.Sprintf("D:P(A;OICI;FA;;;%s)(A;OICI;FA;;;SY)", owner.Self()))
	if err != nil {
		return err
	}
	attributes := windows.SecurityAttributes{SecurityDescriptor: descriptor}
	attributes.Length = uint32(unsafe.Sizeof(attributes))
	if err := windows.CreateDirectory(name, &attributes); err != nil && !errors.Is(err, fs.ErrExist) {
		return &fs.PathError{Op: "mkdir", Path: dir, Err: err}
	}
	return nil
}

// Exposed says what is wrong with a file's permissions, and the command that
// mends it. Both are empty if it is this user's alone, administrators aside.
func Exposed(path string) (fault, command string, err error) {
	descriptor, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	if err != nil {
		return "", "", err
	}
	if list, _, err := descriptor.DACL(); err == nil && list != nil && !admitsAllUsers(list) {
		return "", "", nil
	}
	return "is open to other users", fmt.Sprintf(`icacls "%s" /inheritance:r /remove *S-1-1-0 *S-1-5-11 *S-1-5-32-545 /grant:r "*%s:(OI)(CI)F"`, path, owner.Self()), nil
}

func admitsAllUsers(list *windows.ACL) bool {
	for i := range uint32(list.AceCount) {
		var entry *windows.ACCESS_ALLOWED_ACE
		if windows.GetAce(list, i, &entry) != nil || entry.Header.AceType != windows.ACCESS_ALLOWED_ACE_TYPE {
			continue
		}
		sid := (*windows.SID)(unsafe.Pointer(&entry.SidStart))
		if sid.IsWellKnown(windows.WinWorldSid) || sid.IsWellKnown(windows.WinAuthenticatedUserSid) || sid.IsWellKnown(windows.WinBuiltinUsersSid) {
			return true
		}
	}
	return false
}
