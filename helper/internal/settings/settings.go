// Package settings keeps the user's settings in a JSON file.
package settings

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"tacit/helper/control"
	"tacit/helper/internal/userfile"
)

const (
	formatVersion  = 1
	maxFileSize    = 64 << 10
	maxLockMinutes = 7 * 24 * 60
	maxHosts       = 16
)

// hostPattern takes milliseconds to compile, which every command would wait for.
var hostPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[a-z0-9_]([a-z0-9_.-]{0,251}[a-z0-9_])?(:[0-9]{1,5})?$`)
})

type content struct {
	Version  int    `json:"version"`
	Keychain string `json:"keychain,omitempty"`
	control.Settings
}

// A File is the settings, as loaded and since changed.
type File struct {
	path string

	mu      sync.Mutex
	content content
}

// Load reads the file at path. A missing file gives the defaults.
func Load(path string) (*File, error) {
	f := &File{path: path, content: content{
		Version:  formatVersion,
		Settings: control.Settings{LockMinutes: 15, Prompt: control.PromptAuto},
	}}
	data, err := userfile.Read(path, maxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil
	}
	if err == nil {
		data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	}
	if err == nil {
		err = json.Unmarshal(data, &f.content)
	}
	if f.content.Version > formatVersion {
		return nil, fmt.Errorf("%s was written by a newer version of Tacit; update Tacit", path)
	}
	if err == nil {
		f.content.Settings, err = normalize(f.content.Settings)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use %s: %w; correct the file, or delete it to get the defaults", path, err)
	}
	return f, nil
}

func normalize(s control.Settings) (control.Settings, error) {
	if s.LockMinutes < 0 || s.LockMinutes > maxLockMinutes {
		return s, fmt.Errorf("the lock timer takes 1 to %d minutes, or 0 for never", maxLockMinutes)
	}
	s.Prompt = control.PromptMode(strings.ToLower(string(s.Prompt)))
	if err := CheckPrompt(s.Prompt); err != nil {
		return s, err
	}
	if len(s.Hosts) > maxHosts {
		return s, fmt.Errorf("there can be at most %d extra hosts", maxHosts)
	}
	hosts := []string{}
	for _, host := range s.Hosts {
		if host = strings.ToLower(strings.TrimSpace(host)); !hostPattern().MatchString(host) {
			return s, fmt.Errorf("%.80q is not a host; write it as name or name:port", host)
		}
		if !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	s.Hosts = hosts
	return s, nil
}

// CheckPrompt refuses a mode that does not exist.
func CheckPrompt(mode control.PromptMode) error {
	if mode != control.PromptAuto && mode != control.PromptWindow && mode != control.PromptBrowser {
		return fmt.Errorf("prompts cannot appear in %.20q; choose auto, window or browser", mode)
	}
	return nil
}

// Get gives the settings.
func (f *File) Get() control.Settings {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := f.content.Settings
	s.Hosts = append([]string{}, s.Hosts...)
	return s
}

// Set checks and saves the settings.
func (f *File) Set(s control.Settings) error {
	s, err := normalize(s)
	if err != nil {
		return err
	}
	return f.save(func(c *content) { c.Settings = s })
}

// Keychain names the keychain that was unlocked last.
func (f *File) Keychain() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.content.Keychain
}

// SetKeychain remembers the keychain in use.
func (f *File) SetKeychain(name string) error {
	if f.Keychain() == name {
		return nil
	}
	return f.save(func(c *content) { c.Keychain = name })
}

func (f *File) save(change func(*content)) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	next := f.content
	change(&next)
	data, err := json.MarshalIndent(next, "", "  ")
	if err != nil {
		return err
	}
	if err := userfile.Write(f.path, append(data, '\n')); err != nil {
		return err
	}
	f.content = next
	return nil
}
