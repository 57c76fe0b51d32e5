package vault

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// smallDisk reruns the test in a mount namespace of its own and, in that run, returns a
// folder with a 1 MiB file system. In the outer run it returns "".
func smallDisk(t *testing.T) string {
	const variable = "TACIT_TEST_DISK"
	if folder := os.Getenv(variable); folder != "" {
		if err := syscall.Mount("tmpfs", folder, "tmpfs", 0, "size=1m"); err != nil {
			t.Skip(err)
		}
		return folder
	}
	inner := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	inner.Env = append(os.Environ(), variable+"="+t.TempDir())
	inner.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := inner.CombinedOutput()
	if inner.ProcessState == nil || strings.Contains(string(out), "--- SKIP") {
		t.Skipf("this system does not let a test mount a file system: %v\n%s", err, out)
	}
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return ""
}

func TestFullDisk(t *testing.T) {
	folder := smallDisk(t)
	if folder == "" {
		return
	}
	path, filler := filepath.Join(folder, "keychain"), filepath.Join(folder, "filler")
	v, _, err := Create(path, master)
	check(t, err)
	check(t, save(v, numbered(40)...))
	// Each amount of free space makes a different write fail.
	for pages := range int64(24) {
		wantErr(t, os.WriteFile(filler, make([]byte, 1<<20), 0o600), syscall.ENOSPC)
		check(t, os.Truncate(filler, must(os.Stat(filler)).Size()-pages*4096))
		want := v.Accounts()
		for err = nil; err == nil; err = save(v, Account{Notes: strings.Repeat("n", 3000)}) {
			want = v.Accounts()
		}
		wantErr(t, err, syscall.ENOSPC)
		_, err = v.ChangePassword("new")
		wantErr(t, err, syscall.ENOSPC)
		same(t, v.Accounts(), want)
		v = reopen(t, v, path)
		same(t, v.Accounts(), want)

		check(t, os.Remove(filler))
		check(t, v.Update(func(tx *Tx) error {
			for _, a := range tx.AccountsAt("") {
				tx.Delete(a.ID)
			}
			_, err := tx.Put(Account{ID: "id0", IdP: "changed", Password: fmt.Sprint(pages)})
			return err
		}))
		same(t, must(readBytes(readFile(t, path+goodSuffix), Password(master))), v.Accounts())
		must(v.ChangePassword(master)) // shrinks the files again
	}
}

func TestReadOnlyDisk(t *testing.T) {
	folder := smallDisk(t)
	if folder == "" {
		return
	}
	path := filepath.Join(folder, "keychain")
	v, _, err := Create(path, master)
	check(t, err)
	check(t, save(v, fullAccount()))
	check(t, v.Close())
	check(t, syscall.Mount("", folder, "", syscall.MS_REMOUNT|syscall.MS_RDONLY, ""))

	_, _, err = Create(path+"2", master)
	wantErr(t, err, syscall.EROFS)
	v = open(t, path, Password(master))
	wantErr(t, drop(v, "full"), syscall.EROFS)
	_, err = v.ChangePassword("new")
	wantErr(t, err, syscall.EROFS)
	eventually(t, "Record to report the failure", func() bool { return v.Record(Event{}) != nil })
	same(t, v.Accounts(), []Account{fullAccount()})
}
