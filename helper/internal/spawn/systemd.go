package spawn

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tacit/helper/internal/home"
	"tacit/helper/internal/userfile"
)

const unit = "tacit.service"

// A unit needs these of the desktop's environment, which not every desktop tells systemd.
var (
	desktopVariables = []string{"DISPLAY", "WAYLAND_DISPLAY", "XAUTHORITY", "DBUS_SESSION_BUS_ADDRESS", "XDG_CURRENT_DESKTOP", "XDG_DATA_HOME", "LANG"}
	// A proxy's address may hold a password, so these never go in an argument.
	networkVariables = []string{"HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy", "NO_PROXY", "no_proxy", "SSL_CERT_FILE", "SSL_CERT_DIR"}
)

// StartUnit has systemd start the daemon in its sandbox, and reports whether it
// did. It does only for the usual folder, and a unit that runs this very program.
func StartUnit(ctx context.Context, dir home.Dir, program string) bool {
	runtimeDir := os.Getenv("XDG_RUNTIME_DIR")
	if usual, err := home.Usual(); err != nil || dir != usual || runtimeDir == "" {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	runs, err := exec.CommandContext(ctx, "systemctl", "--user", "show", "--property=ExecStart", unit).Output()
	if err != nil || !strings.Contains(string(runs), "path="+program+" ;") {
		return false
	}
	var text strings.Builder
	for _, name := range slices.Concat(desktopVariables, networkVariables) {
		if value := os.Getenv(name); value != "" && !strings.Contains(value, "'") {
			fmt.Fprintf(&text, "%s='%s'\n", name, value)
		}
	}
	file := filepath.Join(runtimeDir, "tacit", "environment")
	return os.MkdirAll(filepath.Dir(file), 0o700) == nil && userfile.Write(file, []byte(text.String())) == nil &&
		exec.CommandContext(ctx, "systemctl", "--user", "start", "--no-block", unit).Run() == nil
}

// outsideSandbox has systemd run a command for a daemon in the unit. Graphics
// drivers, and a browser that the app opens, cannot work under the unit's limits.
func outsideSandbox(dir home.Dir, command []string) []string {
	if os.Getenv("TACIT_SANDBOXED") == "" {
		return command
	}
	// KillMode spares that browser when the app ends.
	run := []string{"systemd-run", "--user", "--quiet", "--collect", "--wait", "--property=KillMode=process", "--setenv=TACIT_HOME=" + string(dir)}
	for _, name := range desktopVariables {
		if value := os.Getenv(name); value != "" {
			run = append(run, "--setenv="+name+"="+value)
		}
	}
	return append(append(run, "--"), command...)
}
