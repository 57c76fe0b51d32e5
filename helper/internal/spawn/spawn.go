// Package spawn starts Tacit's other programs so that they outlive this one.
package spawn

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"tacit/helper/internal/home"
)

// Find looks for one of Tacit's programs beside this one, then on the PATH.
func Find(name string) (string, error) {
	if self, err := os.Executable(); err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), name)); err == nil {
			return path, nil
		}
	}
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("cannot find the program %s; install it beside this one or on the PATH", name)
	}
	return path, nil
}

// Start runs a program for dir, away from any terminal, with its messages going
// to output. The channel gives the result when the program ends.
func Start(dir home.Dir, output *os.File, name string, args ...string) (<-chan error, error) {
	path, err := Find(name)
	if err != nil {
		return nil, err
	}
	command := outsideSandbox(dir, append([]string{path}, args...))
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Env = string(dir), append(os.Environ(), "TACIT_HOME="+string(dir))
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = output, output, detached()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	return ended, nil
}
