package service

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows/registry"
)

// Keys under HKEY_CURRENT_USER. Tests change them.
var (
	runKey  = `Software\Microsoft\Windows\CurrentVersion\Run`
	linkKey = `Software\Classes\tacit`
)

const (
	runValue   = "Tacit"
	commandKey = `\shell\open\command`
)

func install(program string) error {
	// The installer's tacitw.exe is the same program without a console window.
	windowless := filepath.Join(filepath.Dir(program), "tacitw.exe")
	if _, err := os.Stat(windowless); err == nil {
		program = windowless
	}
	open := `"` + program + `" open `
	return errors.Join(
		set(runKey, runValue, open+"tacit:start"),
		set(linkKey, "", "URL:Tacit link"), set(linkKey, "URL Protocol", ""),
		// After "--", a link that breaks out of its quotes cannot add a flag.
		set(linkKey+commandKey, "", open+`-- "%1"`))
}

func set(path, name, value string) error {
	key, _, err := registry.CreateKey(registry.CURRENT_USER, path, registry.SET_VALUE)
	if err != nil {
		return err
	}
	defer key.Close()
	return key.SetStringValue(name, value)
}

// get gives nothing for a value that is not there.
func get(path, name string) string {
	key, err := registry.OpenKey(registry.CURRENT_USER, path, registry.QUERY_VALUE)
	if err != nil {
		return ""
	}
	defer key.Close()
	value, _, _ := key.GetStringValue(name)
	return value
}

func uninstall() error {
	key, err := registry.OpenKey(registry.CURRENT_USER, runKey, registry.SET_VALUE)
	if err == nil {
		defer key.Close()
		err = key.DeleteValue(runValue)
	}
	for _, child := range []string{commandKey, `\shell\open`, `\shell`, ""} {
		if absent(err) {
			err = registry.DeleteKey(registry.CURRENT_USER, linkKey+child)
		}
	}
	if absent(err) {
		return nil
	}
	return err
}

// absent reports whether what was to be deleted is gone.
func absent(err error) bool { return err == nil || errors.Is(err, fs.ErrNotExist) }

func status() State {
	return State{AtLogin: get(runKey, runValue) != "", Links: get(linkKey+commandKey, "") != ""}
}
