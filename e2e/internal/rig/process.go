package rig

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// raceReport begins what a program that was built with -race prints of a race.
const raceReport = "WARNING: DATA RACE"

// A Process is a server that can be stopped and started again.
type Process struct {
	// Args are its arguments, and Env is added to its environment, from the next Start.
	Args, Env []string
	// Port is where it listens on 127.0.0.1.
	Port int

	t       testing.TB
	program string
	cmd     *exec.Cmd
	exited  chan struct{}
	// spawns marks a program whose commands would start a server if this one were down.
	spawns bool

	mu  sync.Mutex
	log bytes.Buffer
}

// NewProcess does not start it. If the test fails, its output is shown.
func NewProcess(t testing.TB, program string, port int, args ...string) *Process {
	p := &Process{Args: args, Port: port, t: t, program: program}
	t.Cleanup(func() {
		p.Kill()
		if log := p.Log(); t.Failed() {
			t.Logf("output of %s:\n%s", filepath.Base(program), log[max(0, len(log)-4000):])
		} else if strings.Contains(log, "panic") || strings.Contains(log, raceReport) {
			t.Errorf("%s panicked or has a race:\n%s", filepath.Base(program), log)
		}
	})
	return p
}

func (p *Process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.Write(b)
}

// Log is all that it has printed, over all its starts.
func (p *Process) Log() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.String()
}

// command leaves out the settings of a Tacit that the developer really uses.
func (p *Process) command(ctx context.Context, args []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, p.program, args...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "TACIT_") }), p.Env...)
	dieWithParent(cmd)
	return cmd
}

// Start returns once the port answers.
func (p *Process) Start() {
	p.t.Helper()
	cmd, exited := p.command(context.Background(), p.Args), make(chan struct{})
	cmd.Stdout, cmd.Stderr = p, p
	Check(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Stop reads the result from ProcessState.
		close(exited)
	}()
	Eventually(p.t, p.program+" to listen", func() bool {
		if !p.running() {
			p.t.Fatalf("%s ended at its start", p.program)
		}
		conn, err := net.Dial("tcp", loopback(p.Port))
		return err == nil && conn.Close() == nil
	})
}

func (p *Process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.cmd != nil
	}
}

// Stop interrupts it, as Ctrl-C does, and expects a clean exit.
func (p *Process) Stop() {
	p.t.Helper()
	Check(p.t, p.cmd.Process.Signal(os.Interrupt))
	Eventually(p.t, p.program+" to stop", func() bool { return !p.running() })
	if !p.cmd.ProcessState.Success() {
		p.t.Errorf("%s stopped with %v", p.program, p.cmd.ProcessState)
	}
}

// Kill ends it with no chance to tidy up. A proxy's hook may call it.
func (p *Process) Kill() {
	if p.cmd != nil {
		_ = p.cmd.Process.Kill() // It may have ended already.
		<-p.exited
	}
}

// Restart is Stop and Start.
func (p *Process) Restart() {
	p.t.Helper()
	p.Stop()
	p.Start()
}

// Try runs another command of the same program, and gives its standard output.
// The error includes its standard error.
func (p *Process) Try(stdin string, args ...string) (string, error) {
	if p.spawns && !p.running() {
		return "", errors.New("the daemon is not running; call Start first")
	}
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	cmd := p.command(ctx, args)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if strings.Contains(stderr.String(), raceReport) {
		p.t.Errorf("%s has a race:\n%s", filepath.Base(p.program), &stderr)
	}
	if err != nil {
		err = errors.New(strings.Join(args, " ") + ": " + err.Error() + ": " + stderr.String())
	}
	return string(out), err
}

// Run is Try for a command that must succeed.
func (p *Process) Run(stdin string, args ...string) string {
	p.t.Helper()
	out, err := p.Try(stdin, args...)
	Check(p.t, err)
	return out
}

// Rows runs a listing with --json.
func Rows[Row any](p *Process, args ...string) (rows []Row) {
	p.t.Helper()
	Check(p.t, json.Unmarshal([]byte(p.Run("", append(args, "--json")...)), &rows))
	return rows
}
