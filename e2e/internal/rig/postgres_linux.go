package rig

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

// NewPostgres starts a throwaway cluster of Debian's PostgreSQL, and gives the
// URL of its database. flags are added to the server's.
func NewPostgres(t testing.TB, flags ...string) string {
	t.Helper()
	versions, _ := filepath.Glob("/usr/lib/postgresql/*/bin")
	if len(versions) == 0 {
		t.Fatal("this needs Debian's postgresql package")
	}
	dir, err := os.MkdirTemp("", "tacit-postgres")
	Check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	asUser := []string{"--pdeathsig=QUIT"}
	if os.Geteuid() == 0 { // PostgreSQL will not run as root
		Check(t, exec.Command("chown", "postgres", dir).Run())
		asUser = append(asUser, "--reuid=postgres", "--regid=postgres", "--clear-groups")
	}
	command := func(program string, args ...string) []string {
		return slices.Concat(asUser, []string{filepath.Join(versions[len(versions)-1], program)}, args)
	}
	port := FreePort(t)
	server := NewProcess(t, "setpriv", port, append(command("postgres", "-D", dir, "-h", "127.0.0.1", "-p", strconv.Itoa(port), "-k", ""), flags...)...)
	server.Run("", command("initdb", "-D", dir, "--username=tacit", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")...)
	server.Start()
	t.Cleanup(server.Stop)
	Eventually(t, "PostgreSQL", func() bool {
		_, err := server.Try("", command("pg_isready", "-h", "127.0.0.1", "-p", strconv.Itoa(port))...)
		return err == nil
	})
	return fmt.Sprintf("postgres://tacit@127.0.0.1:%d/postgres?sslmode=disable", port)
}
