//go:build !linux

package rig

import "os/exec"

// dieWithParent does nothing, as only Linux offers it.
func dieWithParent(*exec.Cmd) {}
