//go:build interop

package install

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

var forWindows = []string{"GOOS=windows", "GOARCH=amd64", "CGO_ENABLED=0"}

// startWindows makes a Windows of the test's own, with no screen, and gives its drive C.
func startWindows(t *testing.T) string {
	prefix := publicDir(t)
	t.Setenv("WINEPREFIX", prefix)
	t.Setenv("WINEDEBUG", "-all")
	// No offer to download .NET or a browser, and no entries in the real desktop's menus.
	t.Setenv("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe=")
	t.Setenv("HOME", prefix)
	t.Setenv("DISPLAY", "")
	// These leave Wine's services running, which would hold a pipe open.
	quietly := func(command ...string) { rig.Check(t, exec.Command(command[0], command[1:]...).Run()) }
	t.Cleanup(func() { quietly("sh", "-c", "wineserver -k; wineserver -w") })
	quietly("wine", "reg", "add", `HKCU\Software\Wine\Drivers`, "/v", "Graphics", "/d", "null", "/f")
	quietly("sh", "-c", "wineserver -k; wineserver -w; wineserver -p")
	quietly("wine", "winecfg", "/v", "win10")
	run(t, nil, "x86_64-w64-mingw32-gcc", "-shared", "-o", prefix+"/drive_c/windows/system32/bcryptprimitives.dll", "e2e/install/testdata/bcryptprimitives.c", "-ladvapi32")
	return prefix + "/drive_c"
}

// testUnderWine runs the packages' own tests, each with testdata/wine_test.go.txt added.
func testUnderWine(t *testing.T, patterns ...string) {
	addition, err := os.ReadFile("testdata/wine_test.go.txt")
	rig.Check(t, err)
	dir, files := t.TempDir(), map[string]string{}
	list := append([]string{"go", "list", "-f", "{{if or .TestGoFiles .XTestGoFiles}}{{.Name}} {{.Dir}}{{end}}"}, patterns...)
	for line := range strings.Lines(run(t, forWindows, list...)) {
		name, folder, _ := strings.Cut(strings.TrimSpace(line), " ")
		file := filepath.Join(dir, name+".go")
		rig.Check(t, os.WriteFile(file, []byte(strings.Replace(string(addition), "PACKAGE", name, 1)), 0o600))
		files[filepath.Join(folder, "wine_test.go")] = file
	}
	overlay, err := json.Marshal(struct{ Replace map[string]string }{files})
	rig.Check(t, errors.Join(err, os.WriteFile(dir+"/overlay.json", overlay, 0o600)))
	t.Log(run(t, forWindows, append([]string{"go", "test", "-vet=off", "-count=1", "-timeout=30m", "-exec=wine", "-overlay=" + dir + "/overlay.json", "-ldflags=-checklinkname=0"}, patterns...)...))
}

func TestInteropWindows(t *testing.T) {
	dist := t.TempDir()
	run(t, nil, "make", "package-windows", "DIST="+dist)
	run(t, forWindows, "go", "build", "-o", dist, "./e2e/install/testdata/relay")
	programs := filepath.Dir(rig.Program(t, "tacit"))
	// Go keeps its caches under the HOME that is about to change.
	for _, name := range []string{"GOCACHE", "GOPATH", "GOENV"} {
		t.Setenv(name, strings.TrimSpace(run(t, nil, "go", "env", name)))
	}
	drive := startWindows(t)

	t.Run("tests", func(t *testing.T) { testUnderWine(t, "./helper/...") })
	t.Run("installer and sign-in", func(t *testing.T) {
		setup := only(t, dist, "*-setup.exe")
		run(t, nil, "wine", setup, "/S")
		installed := only(t, drive, "users/*/AppData/Local/Programs/Tacit")
		if os.Getenv("GUI") != "no" { // which make reads too
			contains(t, filesIn(t, installed), "tacit-gui.exe")
		}
		wrappers := t.TempDir()
		tacit := script(t, wrappers, "tacit", "wine", installed+"/tacit.exe")
		contains(t, run(t, nil, tacit, "service", "status", "--json"), `"at_login": true`, `"links": true`)

		port, relayPort := rig.FreePort(t), rig.FreePort(t)
		h := &rig.Helper{Process: rig.NewProcess(t, tacit, port, "daemon", "--port", fmt.Sprint(port), "--prompt", "browser"), URL: fmt.Sprint("http://tacit.localhost:", relayPort)}
		h.Start()
		rig.NewProcess(t, "wine", relayPort, dist+"/relay.exe", fmt.Sprint("127.0.0.1:", relayPort), fmt.Sprint("127.0.0.1:", port)).Start()
		rig.UsePrograms(t, programs)
		idp := rig.NewIdP(t, "idp", "opaque", h.Init())
		idp.AddUser("alice", rig.Password)
		signInTwice(rig.StackOf(t, h, idp, rig.NewSP(t, "sp", idp)))
		// A Linux process is no Windows user's.
		if status, page := rig.NewClient(t).Do(http.MethodGet, fmt.Sprint("http://127.0.0.1:", port), ""); status != http.StatusForbidden {
			t.Errorf("a connection without an owner got %d %s", status, page)
		}

		run(t, nil, "wine", setup, "/S") // over the running daemon
		h.WantHistory("opaque", "key")
		// With _?= it runs where it is, and so can be waited for.
		run(t, nil, "cp", installed+"/uninstall.exe", dist)
		run(t, nil, "wine", dist+"/uninstall.exe", "/S", `_?=C:`+strings.ReplaceAll(strings.TrimPrefix(installed, drive), "/", `\`))
		if _, err := os.Stat(installed + "/tacit.exe"); err == nil {
			t.Errorf("left behind:\n%s", filesIn(t, installed))
		}
		contains(t, run(t, nil, "wine", dist+"/windows/tacit.exe", "service", "status", "--json"), `"at_login": false`, `"links": false`, `"running": false`)
		contains(t, filesIn(t, only(t, drive, "users/*/AppData/Local/tacit")), "keychains/")
	})
}
