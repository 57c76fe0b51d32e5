package rig

import (
	"os/exec"
	"strings"
)

// Command is another command of the same program, not yet started. Unlike Try, it may take longer than Patience.
func (p *Process) Command(stdin string, args ...string) *exec.Cmd {
	p.t.Helper()
	if p.spawns && !p.running() {
		p.t.Fatal("the daemon is not running; call Start first")
	}
	cmd := p.command(p.t.Context(), args)
	cmd.Stdin = strings.NewReader(stdin)
	return cmd
}
