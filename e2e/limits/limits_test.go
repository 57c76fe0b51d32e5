// Package limits tries the limits in docs/limits.md on the built programs, each of
// which runs under a cap on its memory and its processor time.
package limits

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

var largest = flag.Bool("largest", false, "also try the inputs that take minutes and gigabytes to accept")

const (
	kib = 1 << 10
	mib = 1 << 20
	gib = 1 << 30
	// longArgument is near the most that Linux passes in one.
	longArgument = 100_000
)

func TestMain(m *testing.M) { rig.Main(m) }

// A limit is tried with an input of one size that it must refuse, and then of one that it must accept.
type limit struct {
	name              string
	accepted, refused int
	says              string // part of the refusal
	try               func(size int) error
}

// check tries each limit. state sums up what a refusal must leave alone.
func check(t *testing.T, state func() string, limits []limit) {
	for _, l := range limits {
		if l.refused < 0 {
			continue
		}
		before := state()
		switch err := l.try(l.refused); {
		case err == nil:
			t.Errorf("%s: %d was accepted", l.name, l.refused)
		case !strings.Contains(err.Error(), l.says) || len(err.Error()) > 2*kib:
			t.Errorf("%s: %d should get a short refusal with %q, not these %d bytes: %.1000v", l.name, l.refused, l.says, len(err.Error()), err)
		case state() != before:
			t.Errorf("%s: refusing %d changed something", l.name, l.refused)
		}
		if l.accepted < 0 {
			continue
		}
		if err := l.try(l.accepted); err != nil {
			t.Errorf("%s: %d was refused: %.1000v", l.name, l.accepted, err)
		}
	}
}

// costly marks a size that only -largest tries.
func costly(size int) int {
	if *largest {
		return size
	}
	return -1
}

// digest is the state of the files that match the patterns.
func digest(t *testing.T, patterns ...string) string {
	sum := sha256.New()
	for _, pattern := range patterns {
		paths, err := filepath.Glob(pattern)
		rig.Check(t, err)
		for _, path := range paths {
			data, err := os.ReadFile(path)
			rig.Check(t, err)
			sum.Write(data)
		}
	}
	return string(sum.Sum(nil))
}

// stateless is the state of a program that stores nothing of the input.
func stateless() string { return "" }

// capPrograms has the system end any of the test's programs that takes too much.
func capPrograms(t *testing.T) {
	t.Parallel()
	prlimit, err := exec.LookPath("prlimit")
	if err != nil {
		t.Skip("prlimit, of util-linux, is not installed")
	}
	memory, seconds := int64(gib), 30
	if *largest {
		memory, seconds = 8*gib, 300
	}
	if os.Getenv("GORACE") != "" { // the race detector needs several times as much of both
		memory, seconds = 5*memory, 5*seconds
	}
	dir := t.TempDir()
	for _, name := range []string{"tacit", "tacit-idp", "tacit-sp"} {
		script := fmt.Sprintf("#!/bin/sh\nexec '%s' --data=%d --cpu=%d '%s' \"$@\"\n", prlimit, memory, seconds, rig.Program(t, name))
		// A file that this process had open for writing could be busy in a child that another test forks.
		install := exec.CommandContext(t.Context(), "install", "/dev/stdin", filepath.Join(dir, name))
		install.Stdin = strings.NewReader(script)
		rig.Check(t, install.Run())
	}
	rig.UsePrograms(t, dir)
}

// run gives a command's refusal. A command that crashed or was ended at a cap has made none.
func run(p *rig.Process, stdin string, args ...string) error {
	cmd := p.Command(stdin, args...)
	var said strings.Builder
	cmd.Stderr = &said
	switch err := cmd.Run(); {
	case err == nil:
		return nil
	case cmd.ProcessState.ExitCode() == 1:
		return errors.New(said.String())
	default:
		return fmt.Errorf("it crashed: %w", err)
	}
}

func text(size int) string { return strings.Repeat("a", size) }

// numbered gives count items, each the format with its number.
func numbered(format string, count int) []string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return items
}

func file(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "input")
	rig.Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// endless is the size of a file that never ends.
const endless = 1<<31 - 1

// padded gives a file that has content and then empty lines. From a gibibyte on, it is sparse.
func padded(t *testing.T, content string, size int) string {
	switch {
	case size == endless:
		return "/dev/zero"
	case size >= gib:
		path := file(t, content)
		rig.Check(t, os.Truncate(path, int64(size)))
		return path
	}
	return file(t, content+strings.Repeat("\n", size-len(content)))
}
