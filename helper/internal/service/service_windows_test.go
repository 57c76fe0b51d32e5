package service

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/windows/registry"
)

func TestRegistry(t *testing.T) {
	runKey, linkKey = `Software\TacitTestRun`, `Software\TacitTestLink`
	dir := t.TempDir()
	windowless := filepath.Join(dir, "tacitw.exe")
	if err := errors.Join(Uninstall(), os.WriteFile(windowless, nil, 0o600), Install(filepath.Join(dir, "tacit.exe"))); err != nil {
		t.Fatal(err)
	}
	if got := Status(); got != (State{AtLogin: true, Links: true}) {
		t.Errorf("installed: %+v", got)
	}
	if got := get(linkKey+commandKey, ""); got != `"`+windowless+`" open -- "%1"` {
		t.Errorf("links run %s", got)
	}
	if err := Uninstall(); err != nil || Status() != (State{}) {
		t.Errorf("uninstalled: %+v, %v", Status(), err)
	}
	if err := registry.DeleteKey(registry.CURRENT_USER, runKey); err != nil {
		t.Error(err)
	}
}
