package faults

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"tacit/e2e/internal/rig"
)

// mayMount reruns the test in a mount namespace of its own. It is true in that run only.
func mayMount(t *testing.T) bool {
	const variable = "TACIT_TEST_MOUNTS"
	if os.Getenv(variable) != "" {
		return true
	}
	inner := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	inner.Env = append(os.Environ(), variable+"=1", "TACIT_BIN="+filepath.Dir(rig.Program(t, "tacit")))
	inner.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		Pdeathsig:   syscall.SIGKILL,
	}
	out, err := inner.CombinedOutput()
	if inner.ProcessState == nil || strings.Contains(string(out), "--- SKIP") {
		t.Skipf("this system does not let a test mount a file system: %v\n%s", err, out)
	}
	if t.Logf("%s", out); err != nil {
		t.Fatal(err)
	}
	return false
}

// A disk is a small file system.
type disk struct {
	t   *testing.T
	dir string
}

// newDisk moves the files of dir, which no program may have open, onto a disk.
func newDisk(t *testing.T, dir string) disk {
	old, err := os.OpenRoot(dir)
	rig.Check(t, err)
	defer old.Close()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=8m,mode=700"); err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { rig.Check(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	rig.Check(t, fs.WalkDir(old.FS(), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return errors.Join(err, os.MkdirAll(filepath.Join(dir, name), 0o700))
		}
		data, err := old.ReadFile(name)
		return errors.Join(err, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}))
	return disk{t, dir}
}

// fill leaves no room until mend is called.
func (d disk) fill() (mend func()) {
	filler := filepath.Join(d.dir, "filler")
	if err := os.WriteFile(filler, make([]byte, 8<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		d.t.Fatalf("filling the disk: %v", err)
	}
	return func() { rig.Check(d.t, os.Remove(filler)) }
}

// protect makes one of its folders read-only until mend is called, also for root.
func (d disk) protect(folder string) (mend func()) {
	dir := filepath.Join(d.dir, folder)
	rig.Check(d.t, syscall.Mount(dir, dir, "", syscall.MS_BIND, ""))
	rig.Check(d.t, syscall.Mount("", dir, "", syscall.MS_BIND|syscall.MS_REMOUNT|syscall.MS_RDONLY, ""))
	return func() { rig.Check(d.t, syscall.Unmount(dir, syscall.MNT_DETACH)) }
}
