package service

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

var (
	//go:embed files/tacit.service
	unitText string
	//go:embed files/autostart.desktop
	autostartText string
	//go:embed files/tacit-link.desktop
	linkText string
)

// Tests change these.
var (
	systemdMark = "/run/systemd/system" // see sd_booted(3)
	systemUnits = []string{"/usr/local/lib", "/usr/lib"}
)

const (
	linkName = "tacit-link.desktop"
	hidden   = "[Desktop Entry]\nType=Application\nName=Tacit\nHidden=true\n"
)

// An entry is a file of the user's that overrides those of the same name in the system's folders.
type entry struct {
	user   string
	system []string
}

// Every desktop runs autostart entries, but only some start systemd's graphical
// session. So the entry is always the trigger, and it starts the unit if there is one.
type entries struct{ autostart, unit, link entry }

func find() (entries, error) {
	home, err := os.UserHomeDir()
	in := func(variable, usual string, system []string, name string) entry {
		dir := os.Getenv(variable)
		if !filepath.IsAbs(dir) {
			dir = filepath.Join(home, usual)
		}
		e := entry{user: filepath.Join(dir, name)}
		for _, dir := range system {
			e.system = append(e.system, filepath.Join(dir, name))
		}
		return e
	}
	dirs := func(variable, usual string) []string { return filepath.SplitList(cmp.Or(os.Getenv(variable), usual)) }
	return entries{
		autostart: in("XDG_CONFIG_HOME", ".config", dirs("XDG_CONFIG_DIRS", "/etc/xdg"), "autostart/tacit.desktop"),
		unit:      in("XDG_CONFIG_HOME", ".config", systemUnits, "systemd/user/tacit.service"),
		link:      in("XDG_DATA_HOME", ".local/share", dirs("XDG_DATA_DIRS", "/usr/local/share:/usr/share"), "applications/"+linkName),
	}, err
}

func (e entry) packaged() string {
	for _, path := range e.system {
		if text := read(path); text != "" {
			return text
		}
	}
	return ""
}

// active also knows how GNOME's settings turn an entry off.
func (e entry) active() bool {
	text := cmp.Or(read(e.user), e.packaged())
	lines := strings.Fields(text)
	return text != "" && !slices.Contains(lines, "Hidden=true") && !slices.Contains(lines, "X-GNOME-Autostart-enabled=false")
}

// set makes no copy of a package's file, which would hide the next release's.
func (e entry) set(template, program string) error {
	text := strings.ReplaceAll(template, placeholder, program)
	if text == e.packaged() {
		return remove(e.user)
	}
	return write(e.user, text)
}

// quote suits both a unit and a desktop entry, whose escapes differ.
func quote(program string) (string, error) {
	if strings.ContainsAny(program, "\"'`$\\%") || strings.ContainsFunc(program, unicode.IsControl) {
		return "", fmt.Errorf("the path %q has a character that a desktop entry cannot hold; move Tacit to another folder", program)
	}
	if strings.ContainsAny(program, " <>~|&;*?#()") {
		return `"` + program + `"`, nil
	}
	return program, nil
}

func hasSystemd() bool {
	_, err := os.Stat(systemdMark)
	return err == nil
}

func install(program string) error {
	e, err := find()
	if err != nil {
		return err
	}
	if program, err = quote(program); err != nil {
		return err
	}
	err = errors.Join(e.autostart.set(autostartText, program), e.link.set(linkText, program))
	if err == nil && hasSystemd() {
		err = e.unit.set(unitText, program)
	}
	e.announce()
	ask("xdg-mime", "default", linkName, "x-scheme-handler/tacit")
	return err
}

func uninstall() error {
	e, err := find()
	if err != nil {
		return err
	}
	enabled := filepath.Join(filepath.Dir(e.unit.user), "graphical-session.target.wants", "tacit.service")
	err = errors.Join(remove(e.autostart.user), remove(e.link.user), remove(e.unit.user), remove(enabled))
	if err == nil && e.autostart.packaged() != "" {
		err = write(e.autostart.user, hidden)
	}
	e.announce()
	return err
}

func (e entries) announce() {
	ask("update-desktop-database", filepath.Dir(e.link.user))
	if hasSystemd() {
		ask("systemctl", "--user", "daemon-reload")
	}
}

func status() State {
	e, err := find()
	return State{AtLogin: err == nil && e.autostart.active(), Links: err == nil && e.link.active()}
}
