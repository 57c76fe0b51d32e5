package rig

import (
	"context"
	"fmt"
	"os"
)

// RunToEnd is Start for a server that should refuse to. The error includes its output.
func (p *Process) RunToEnd() error {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	if out, err := p.command(ctx, p.Args).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
}

// PID is its process id since the last Start.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal does nothing to a process that has ended.
func (p *Process) Signal(s os.Signal) { _ = p.cmd.Process.Signal(s) }
