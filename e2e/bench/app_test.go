//go:build linux

package bench

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

// BenchmarkApp times the app from its start until its window lists the accounts,
// under Xvfb, where the processor does the drawing.
func BenchmarkApp(b *testing.B) {
	program := rig.Program(b, "tacit-gui")
	if _, err := os.Stat(program); err != nil {
		b.Skip("TACIT_BIN has no app")
	}
	for _, n := range []int{100, 10_000, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			h, home := keychainOf(b, n), b.TempDir()
			// These have no port, so Start is given one that answers already.
			screen := rig.NewProcess(b, "Xvfb", h.Port, "-displayfd", "1", "-noreset", "-screen", "0", "1280x900x24", "-nolisten", "tcp")
			app, xdotool := rig.NewProcess(b, program, h.Port), rig.NewProcess(b, "xdotool", 0)
			screen.Start()
			defer screen.Stop()
			var display string
			rig.Eventually(b, "Xvfb", func() bool {
				display = regexp.MustCompile(`(?m)^\d+$`).FindString(screen.Log())
				return display != ""
			})
			app.Env = append(slices.Clone(h.Env), "DISPLAY=:"+display, "WAYLAND_DISPLAY=", "HOME="+home, "XDG_CONFIG_HOME="+home, "XDG_CACHE_HOME="+home)
			xdotool.Env = app.Env
			var start samples
			var resident float64
			for b.Loop() {
				start.time(func() {
					app.Start()
					rig.Eventually(b, "the window", func() bool {
						_, err := xdotool.Try("", "search", "--onlyvisible", "--name", "^Accounts")
						return err == nil
					})
					awaitRest(app, h.Process)
				})
				resident = app.ResidentMiB()
				app.Stop()
			}
			report(b, figures{"start-ms": start.median() - millis(restProof), "MiB": resident})
		})
	}
}

// restProof is how long the app and the daemon must do next to nothing to count as done.
const restProof = 200 * time.Millisecond

func awaitRest(app, daemon *rig.Process) {
	const step = 20 * time.Millisecond
	for rested, start := time.Duration(0), time.Now(); rested < restProof && time.Since(start) < rig.Patience; {
		before := app.CPU() + daemon.CPU()
		time.Sleep(step)
		if rested += step; app.CPU()+daemon.CPU()-before > step/4 {
			rested = 0
		}
	}
}
