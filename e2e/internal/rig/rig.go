// Package rig runs the built programs and Chromium for end-to-end tests. Every
// program gets a free port and a temporary folder, and ends with its test.
//
// A test package calls Main from its TestMain. The environment can set:
//
//	TACIT_BIN       a folder of built programs, to use instead of building them
//	TACIT_CHROMIUM  the browser for all tests, instead of chromium-headless-shell and chromium
//	TACIT_SHOTS     a folder for screenshots, in both themes
package rig

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// Patience bounds every wait. It is reached only by a test that fails.
const Patience = 90 * time.Second

var scratch string

// Main runs the tests, then removes what they shared.
func Main(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "tacit-e2e"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	defer wholeChromium.close()
	defer headlessShell.close()
	m.Run()
}

var binDir = sync.OnceValues(func() (string, error) {
	out, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}").Output()
	if err != nil {
		return "", fmt.Errorf("finding the module: %w", err)
	}
	root := strings.TrimSpace(string(out))
	// Listing the sources tells go test's cache that the results depend on them.
	_ = filepath.WalkDir(root, func(_ string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() && slices.Contains([]string{".git", ".tools", ".demo", "bin", "dist"}, d.Name()) {
			return fs.SkipDir
		}
		return nil
	})
	if dir := os.Getenv("TACIT_BIN"); dir != "" {
		return filepath.Abs(dir)
	}
	cmd := exec.Command("go", "build", "-ldflags=-s", "-o", scratch, "./helper/cmd/tacit", "./idp-reference/cmd/...")
	cmd.Dir, cmd.Env = root, append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building: %w\n%s", err, out)
	}
	return scratch, nil
})

var chosenPrograms sync.Map

// UsePrograms makes one test take its programs from dir.
func UsePrograms(t testing.TB, dir string) { chosenPrograms.Store(t, dir) }

// Program gives the path of tacit, tacit-idp or tacit-sp.
func Program(t testing.TB, name string) string {
	t.Helper()
	if dir, ok := chosenPrograms.Load(t); ok {
		return filepath.Join(dir.(string), name)
	}
	dir, err := binDir()
	Check(t, err)
	return filepath.Join(dir, name)
}

// Check ends the test if err is set.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually waits until done is true.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	if !poll(done) {
		t.Fatalf("gave up waiting for %s", what)
	}
}

func poll(done func() bool) bool {
	for start := time.Now(); !done(); time.Sleep(min(10*time.Millisecond+time.Since(start)/10, 250*time.Millisecond)) {
		if time.Since(start) > Patience {
			return false
		}
	}
	return true
}

var portsGiven sync.Map

// FreePort picks below the range that systems give to outgoing connections, so
// the port stays free while a program restarts, and below the helper's own ports.
func FreePort(t testing.TB) int {
	for range 1000 {
		port := 11000 + rand.IntN(10000)
		if _, given := portsGiven.LoadOrStore(port, true); given {
			continue
		}
		if l, err := net.Listen("tcp", loopback(port)); err == nil {
			l.Close()
			return port
		}
	}
	t.Fatal("no free port")
	return 0
}

func loopback(port int) string { return fmt.Sprint("127.0.0.1:", port) }

// tempDir is shorter than t.TempDir, which can exceed the limit on a socket's path.
func tempDir(t testing.TB) string {
	dir, err := os.MkdirTemp(scratch, "")
	Check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}
