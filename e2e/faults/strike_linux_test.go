package faults

import (
	"encoding/binary"
	"math"
	"testing"

	"golang.org/x/sys/unix"

	"tacit/e2e/internal/rig"
)

// What a crash leaves behind depends only on which writes came before it. So kills
// are aimed at writes: by the clock, most would fall into scrypt or after the reply.

// stepThrough runs an operation of p's. The kernel stops p at each change to a file
// in dir, so that none goes by uncounted, and kills it at the one numbered fatal, from 1.
func stepThrough(t *testing.T, p *rig.Process, dir string, fatal int, operation func() error) (writes int, err error) {
	t.Helper()
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	rig.Check(t, err)
	defer p.Signal(unix.SIGCONT)
	defer unix.Close(fd)
	set := func(command, value int) {
		_, err := unix.FcntlInt(uintptr(fd), command, value)
		rig.Check(t, err)
	}
	aim := func() {
		if writes+1 < fatal {
			set(unix.F_SETSIG, int(unix.SIGSTOP))
		} else {
			set(unix.F_SETSIG, int(unix.SIGKILL))
		}
	}
	aim()
	set(unix.F_SETOWN, p.PID())
	set(unix.F_SETFL, unix.O_NONBLOCK|unix.O_ASYNC)
	_, err = unix.InotifyAddWatch(fd, dir, unix.IN_CREATE|unix.IN_MODIFY|unix.IN_CLOSE_WRITE|unix.IN_MOVED_TO|unix.IN_DELETE)
	rig.Check(t, err)

	result := make(chan error, 1)
	go func() { result <- operation() }()
	for len(result) == 0 {
		writes += awaitEvents(fd)
		aim()
		p.Signal(unix.SIGCONT)
	}
	return writes, <-result
}

// awaitEvents counts those that inotify has, or gets within a moment.
func awaitEvents(fd int) (count int) {
	_, _ = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 5) // the caller asks again
	var events [4096]byte
	n, _ := unix.Read(fd, events[:])
	for at := 0; at < n; count++ {
		at += unix.SizeofInotifyEvent + int(binary.NativeEndian.Uint32(events[at+unix.SizeofInotifyEvent-4:]))
	}
	return count
}

// countWrites lets an operation finish.
func countWrites(t *testing.T, p *rig.Process, dir string, operation func() error) int {
	t.Helper()
	writes, err := stepThrough(t, p, dir, math.MaxInt, operation)
	rig.Check(t, err)
	if writes == 0 {
		t.Fatal("the operation wrote nothing")
	}
	return writes
}

// killAt kills p at one of an operation's writes, or just after its reply if it has fewer.
func killAt(t *testing.T, p *rig.Process, dir string, write int, operation func() error) (confirmed bool) {
	t.Helper()
	_, err := stepThrough(t, p, dir, write, operation)
	p.Kill()
	return err == nil
}

// A tally counts kills by what became of the operation.
type tally struct{ confirmed, kept, lost int }

func (n *tally) add(confirmed, kept bool) {
	switch {
	case confirmed:
		n.confirmed++
	case kept:
		n.kept++
	default:
		n.lost++
	}
}

func (n tally) log(t *testing.T, name string) {
	t.Helper()
	t.Logf("%s: %d kills between the first write and the reply (%d left the change whole, %d absent), %d after the reply",
		name, n.kept+n.lost, n.kept, n.lost, n.confirmed)
}
