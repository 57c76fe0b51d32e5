//go:build interop && unix

// Package pgtest runs a throwaway PostgreSQL cluster, from Debian's postgresql package.
package pgtest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// A Cluster listens on loopback until its test ends.
type Cluster struct {
	port      int
	databases atomic.Int64
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Start creates a cluster and waits until it takes connections.
func Start(t testing.TB) *Cluster {
	t.Helper()
	versions, err := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if err != nil || len(versions) == 0 {
		t.Fatal("this test needs Debian's postgresql package")
	}
	// Not t.TempDir, whose parent only we can enter.
	dir, err := os.MkdirTemp("", "tacit-pg-*")
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	attributes := &syscall.SysProcAttr{Credential: unprivileged(t, dir)}
	run := func(program string, args ...string) {
		cmd := exec.Command(filepath.Join(filepath.Dir(versions[len(versions)-1]), program), append(args, "-D", "data")...)
		cmd.Dir, cmd.SysProcAttr = dir, attributes
		if output, err := cmd.CombinedOutput(); err != nil {
			log, _ := os.ReadFile(filepath.Join(dir, "log"))
			t.Fatalf("%s: %v\n%s%s", program, err, output, log)
		}
	}
	run("initdb", "--username=tacit", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	c := &Cluster{port: listener.Addr().(*net.TCPAddr).Port}
	must(t, listener.Close())
	run("pg_ctl", "start", "--wait", "--timeout=180", "--log=log",
		fmt.Sprintf("--options=-c port=%d -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off", c.port))
	t.Cleanup(func() { run("pg_ctl", "stop", "--wait", "--mode=immediate") })
	return c
}

// unprivileged hands dir to the postgres user if we are root, as whom PostgreSQL will not run.
func unprivileged(t testing.TB, dir string) *syscall.Credential {
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := user.Lookup("postgres")
	must(t, err)
	uid, err := strconv.Atoi(account.Uid)
	must(t, err)
	gid, err := strconv.Atoi(account.Gid)
	must(t, err)
	must(t, os.Chown(dir, uid, gid))
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
}

// NewDatabase returns the URL of a new, empty database.
func (c *Cluster) NewDatabase(t testing.TB) string {
	t.Helper()
	url := func(name string) string {
		return fmt.Sprintf("postgres://tacit@127.0.0.1:%d/%s?sslmode=disable", c.port, name)
	}
	conn, err := pgx.Connect(t.Context(), url("postgres"))
	must(t, err)
	defer conn.Close(t.Context())
	name := fmt.Sprint("test", c.databases.Add(1))
	_, err = conn.Exec(t.Context(), "CREATE DATABASE "+name)
	must(t, err)
	return url(name)
}
