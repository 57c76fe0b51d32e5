package seal

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func newKey(t *testing.T) (*Key, string) {
	path := filepath.Join(t.TempDir(), "secret.key")
	if err := Create(path); err != nil {
		t.Fatal(err)
	}
	key, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return key, path
}

func TestOpensOnlyWhatItSealed(t *testing.T) {
	key, _ := newKey(t)
	other, _ := newKey(t)
	sealed := key.Seal("ada", []byte("record"))
	if value, err := key.Open("ada", sealed); err != nil || string(value) != "record" {
		t.Fatalf("got %q, %v", value, err)
	}
	refuses := func(what string, key *Key, label string, sealed []byte) {
		if _, err := key.Open(label, sealed); !errors.Is(err, ErrWrongKey) {
			t.Errorf("%s: %v", what, err)
		}
	}
	refuses("another key", other, "ada", sealed)
	refuses("another label", key, "bob", sealed)
	for i := range sealed {
		altered := slices.Clone(sealed)
		altered[i] ^= 1
		refuses("an altered value", key, "ada", altered)
		refuses("a cut value", key, "ada", sealed[:i])
	}
}

func TestKeyFile(t *testing.T) {
	key, path := newKey(t)
	if info, err := os.Stat(path); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the file is %v, %v", info, err)
	}
	if err := Create(path); !errors.Is(err, fs.ErrExist) {
		t.Errorf("creating it again: %v", err)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	load := func(text string) (*Key, error) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return Load(path)
	}
	line := strings.TrimSpace(string(text))
	edited, err := load("\ufeff" + line + " \r\n")
	if err == nil {
		_, err = edited.Open("", key.Seal("", nil))
	}
	if err != nil {
		t.Errorf("as an editor saves it: %v", err)
	}
	secret := strings.TrimPrefix(line, filePrefix)
	for _, bad := range []string{"", line[:len(line)-3], secret, line + "AAAA"} {
		if _, err := load(bad); err == nil || strings.Contains(err.Error(), secret[:20]) {
			t.Errorf("a bad file gave %v", err)
		}
	}
}

func FuzzKeyFile(f *testing.F) {
	f.Add("\ufeff" + filePrefix + strings.Repeat("A", 43) + "\r\n")
	f.Add(filePrefix + strings.Repeat("A", 42))
	path := filepath.Join(f.TempDir(), "key")
	f.Fuzz(func(t *testing.T, text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, secret, _ := strings.Cut(text, filePrefix)
		if _, err := Load(path); err == nil && len(secret) < 43 {
			t.Errorf("%q passes for a 256-bit key", text)
		}
	})
}
