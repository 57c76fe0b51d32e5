package home

import (
	"path/filepath"
	"testing"
)

func TestNewFolderIsPrivate(t *testing.T) {
	dir := Dir(filepath.Join(t.TempDir(), "a", "tacit"))
	for range 2 {
		if err := dir.Create(); err != nil {
			t.Fatal(err)
		}
	}
	if fault, _, err := Exposed(string(dir)); fault != "" || err != nil {
		t.Errorf("it %s, %v", fault, err)
	}
}
