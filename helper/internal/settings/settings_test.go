package settings

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"tacit/helper/control"
)

func load(t *testing.T, content string) (*File, error) {
	path := filepath.Join(t.TempDir(), "settings.json")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestVersion1OpensHoweverItWasSaved(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	clean := string(data)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	want := control.Settings{LockMinutes: 30, Prompt: control.PromptBrowser, Hosts: []string{"helper_app:1080"}}
	for _, content := range []string{clean, "\ufeff" + clean, utf16, strings.ReplaceAll(clean, "\n", "\r\n"), strings.Replace(clean, "browser", "Browser", 1)} {
		f, err := load(t, content)
		if err != nil || !reflect.DeepEqual(f.Get(), want) || f.Keychain() != "work" {
			t.Fatalf("%q: %v", content, err)
		}
		if err := f.Set(want); err != nil {
			t.Fatal(err)
		}
		if saved, _ := os.ReadFile(f.path); string(saved) != clean {
			t.Errorf("saved as %s", saved)
		}
	}
}

func TestBadFilesAreExplained(t *testing.T) {
	for content, cause := range map[string]string{
		`{"version": 2}`:            "newer version",
		`{"lock_minutes": -1}`:      "lock timer",
		`{"prompt": "popup"}`:       "auto, window or browser",
		`{"hosts": ["a/b"]}`:        "not a host",
		`{`:                         "delete it",
		strings.Repeat(" ", 65<<10): "larger than 64 KiB",
	} {
		if _, err := load(t, content); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.30q: got %v, want %q", content, err, cause)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(`{"version":1,"keychain":"work","lock_minutes":30,"prompt":"Browser","hosts":[" A:1","a:1"]}`)
	f.Add("\xff\xfe{\x00}\x00")
	f.Fuzz(func(t *testing.T, content string) {
		first, err := load(t, content)
		if err != nil {
			return
		}
		if err := first.Set(first.Get()); err != nil {
			t.Fatal(err)
		}
		if again, err := Load(first.path); err != nil || !reflect.DeepEqual(again.content, first.content) {
			t.Errorf("%+v does not survive saving: %v", first.content, err)
		}
	})
}
