package service

import (
	_ "embed"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

//go:embed files/localhost.tacit.daemon.plist
var agentText string

const (
	label = "localhost.tacit.daemon"
	// agent is the installer's file, and the user's when put after their home.
	agent = "/Library/LaunchAgents/" + label + ".plist"
	// linksApp takes tacit: links, which macOS delivers only to an app bundle. The installer brings it.
	linksApp = "/Applications/Tacit Links.app"
)

var disabled = regexp.MustCompile(`"` + regexp.QuoteMeta(label) + `" => (disabled|true)`)

func domain() string { return fmt.Sprint("gui/", os.Getuid()) }

func install(program string) error {
	home, err := os.UserHomeDir()
	if err != nil {
		return err
	}
	ask("/bin/launchctl", "enable", domain()+"/"+label)
	text := strings.ReplaceAll(agentText, placeholder, html.EscapeString(program))
	if text == read(agent) {
		return remove(home + agent)
	}
	return write(home+agent, text)
}

func uninstall() error {
	home, err := os.UserHomeDir()
	if err != nil {
		return err
	}
	if read(agent) != "" {
		ask("/bin/launchctl", "disable", domain()+"/"+label)
	}
	return remove(home + agent)
}

func status() State {
	home, _ := os.UserHomeDir() // without one, only the installer's agent counts
	return State{
		AtLogin: read(agent)+read(home+agent) != "" && !disabled.MatchString(ask("/bin/launchctl", "print-disabled", domain())),
		Links:   read(filepath.Join(linksApp, "Contents", "Info.plist")) != "",
	}
}
