package keychain

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"tacit/helper/control"
	"tacit/helper/internal/plain"
	"tacit/vault"
)

const (
	defaultName   = "personal"
	extension     = ".keychain"
	maxNameLength = 40
)

// A name is a file's name on every system.
var (
	namePattern  = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN _-]*$`)
	reservedName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`)
)

// isName counts apart from the pattern, which with a count would take 10 ms to compile at every start.
func isName(name string) bool {
	return utf8.RuneCountInString(name) <= maxNameLength && namePattern.MatchString(name)
}

func (m *Manager) path(name string) string { return filepath.Join(m.dir, name+extension) }

// names lists the keychains, counting one of which only the last good copy is left.
func (m *Manager) names() []string {
	entries, _ := os.ReadDir(m.dir) // no folder, no keychains
	var names []string
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(strings.TrimSuffix(entry.Name(), ".good"), extension); ok && isName(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// find gives the keychain of that name in any letter case, or for no name the one in use.
func (m *Manager) find(name string) (string, error) {
	names := m.names()
	if len(names) == 0 {
		return "", control.ErrNoKeychain
	}
	wanted := norm.NFC.String(strings.TrimSpace(name))
	if name == "" {
		if open := m.opened(); open != nil {
			return open.name, nil
		}
		wanted = m.settings.Keychain()
	}
	if i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(norm.NFC.String(n), wanted) }); i >= 0 {
		return names[i], nil
	}
	if name == "" {
		return names[0], nil
	}
	return "", &control.Error{Code: control.ErrNotFound.Code,
		Message: fmt.Sprintf("there is no keychain called %.50q; choose from: %s", name, plain.Line(strings.Join(names, ", ")))}
}

// freeName checks the name for a new keychain.
func (m *Manager) freeName(name string) (string, error) {
	if existing, err := m.find(name); err == nil {
		return "", fmt.Errorf("there already is a keychain called %q; unlock it, or give the new one another name", existing)
	}
	if name == "" {
		return defaultName, nil
	}
	if name = norm.NFC.String(strings.TrimSpace(name)); !isName(name) || reservedName.MatchString(name) {
		return "", errors.New("that cannot be a keychain's name; use up to 40 letters, digits, spaces, dashes and underscores")
	}
	return name, nil
}

func (m *Manager) opened() *Open {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.open
}

// Status fills in what a control.Status says of keychains.
func (m *Manager) Status() control.Status {
	_, err := m.Current()
	status := control.Status{Locked: err != nil, Keychains: m.names()}
	if status.Keychain, err = m.find(""); err == nil {
		info, _ := vault.Stat(m.path(status.Keychain)) // unlocking reports what is wrong with the file
		status.Keyring = info.Keyring
	}
	return status
}
