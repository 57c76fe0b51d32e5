package rig

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// CPU is the processor time that it has used since its last start, in the kernel too.
func (p *Process) CPU() time.Duration {
	p.t.Helper()
	var spent unix.Timespec
	// This is how clock_getcpuclockid(3) names another process's clock.
	Check(p.t, unix.ClockGettime(int32(^p.cmd.Process.Pid<<3|2), &spent))
	return time.Duration(spent.Nano())
}

// ResidentMiB is its memory now, with the pages of its program file.
func (p *Process) ResidentMiB() float64 {
	p.t.Helper()
	return float64(p.sumStatus("status", "VmRSS:")) / 1024
}

// Wakeups counts how often its threads have gone to sleep, and so how often they woke.
func (p *Process) Wakeups() int {
	p.t.Helper()
	return p.sumStatus("task/*/status", "voluntary_ctxt_switches:")
}

func (p *Process) sumStatus(pattern, field string) (sum int) {
	p.t.Helper()
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, pattern))
	if len(files) == 0 {
		p.t.Fatalf("%s is not running", p.program)
	}
	for _, file := range files {
		status, _ := os.ReadFile(file) // A thread may have ended.
		if _, rest, found := strings.Cut(string(status), "\n"+field); found {
			n, err := strconv.Atoi(strings.Fields(rest)[0])
			Check(p.t, err)
			sum += n
		}
	}
	return sum
}
