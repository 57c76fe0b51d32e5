// Package browse opens a page in the user's browser.
package browse

import (
	"errors"
	"os"
	"os/exec"
	"runtime"
)

// Open starts $BROWSER, or else the desktop's browser, and does not wait for it. address must be http or https.
func Open(address string) error {
	var cmd *exec.Cmd
	switch browser := os.Getenv("BROWSER"); {
	case browser != "" && onPath(browser):
		cmd = exec.Command(browser, address)
	case runtime.GOOS == "windows":
		cmd = exec.Command("rundll32", "url.dll,FileProtocolHandler", address)
	case runtime.GOOS == "darwin":
		cmd = exec.Command("open", address)
	case os.Getenv("DISPLAY") == "" && os.Getenv("WAYLAND_DISPLAY") == "":
		return errors.New("there is no desktop")
	default:
		cmd = exec.Command("xdg-open", address)
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	return cmd.Process.Release()
}

func onPath(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}
