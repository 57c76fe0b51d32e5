package harden

import "golang.org/x/sys/windows"

// process keeps crashes from Windows Error Reporting, which is what writes dumps.
func process() error {
	windows.SetErrorMode(windows.SEM_FAILCRITICALERRORS | windows.SEM_NOGPFAULTERRORBOX | windows.SEM_NOOPENFILEERRORBOX)
	return nil
}
