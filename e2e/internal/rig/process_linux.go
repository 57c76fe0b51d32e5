package rig

import (
	"os/exec"
	"syscall"
)

// dieWithParent leaves no server behind when a test run is cut off.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
