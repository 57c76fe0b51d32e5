package desktop

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"tacit/e2e/internal/rig"
)

var quits = flag.Int("quits", 2, "how many times the app is quit while it is busy")

// Fyne closes its queue as it quits, so a late result or a mouse event can hang the app or make it
// panic. That is a matter of chance, which `make faults` gives many tries.
func TestQuittingWhileAccountsLoadAndTheMouseMoves(t *testing.T) {
	d := newDesktop(t)
	var rows strings.Builder
	rows.WriteString("url,username,password\n")
	for i := range 100 * *quits {
		fmt.Fprintf(&rows, "https://site%d.example,alice,password %[1]d\n", i)
	}
	file := filepath.Join(t.TempDir(), "accounts.csv")
	rig.Check(t, os.WriteFile(file, []byte(rows.String()), 0o600))
	d.Init().Run("", "import", file)

	for range *quits {
		app := d.launch()
		id := d.front("Accounts")
		var moves []string
		for x := 100; x < 1000; x += 10 {
			moves = append(moves, "mousemove", "--window", id, fmt.Sprint(x), "300", "sleep", "0.002")
		}
		mouse := d.command(t.Context(), "xdotool", moves...)
		rig.Check(t, mouse.Start())
		rig.Check(t, app.cmd.Process.Signal(syscall.SIGTERM))
		app.exits(0)
		_ = mouse.Wait() // it fails once the window has gone
	}
}
