//go:build interop

package install

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

func only(t *testing.T, dir, pattern string) string {
	t.Helper()
	matches, err := filepath.Glob(filepath.Join(dir, pattern))
	if err != nil || len(matches) != 1 {
		t.Fatalf("%s matches %v, %v", pattern, matches, err)
	}
	return matches[0]
}

func filesIn(t *testing.T, dir string) string {
	return run(t, nil, "find", dir, "-type", "f", "-printf", "%P\n")
}

// freshStack has the installed programs make their own files, of which rig.NewStack would bring copies.
func freshStack(t *testing.T) *rig.Stack {
	h := rig.NewHelper(t).Init()
	idp := rig.NewIdP(t, "idp", "opaque", h)
	idp.AddUser("alice", rig.Password)
	return rig.StackOf(t, h, idp, rig.NewSP(t, "sp", idp))
}

func TestInteropLinuxPackages(t *testing.T) {
	dist := publicDir(t)
	run(t, nil, "make", "package", "DIST="+dist)
	debs := []string{only(t, dist, "tacit_*.deb"), only(t, dist, "tacit-idp_*.deb")}

	t.Run("checksums", func(t *testing.T) {
		if out := run(t, nil, "env", "--chdir="+dist, "sha256sum", "--check", "SHA256SUMS"); strings.Count(out, ": OK") != 6 {
			t.Errorf("want six packages:\n%s", out)
		}
	})
	t.Run("lintian", func(t *testing.T) {
		t.Log(run(t, nil, append([]string{"lintian", "--allow-root", "--fail-on", "error"}, debs...)...))
	})
	t.Run("rpm", func(t *testing.T) {
		list := run(t, nil, "rpm", "--dbpath", t.TempDir(), "--query", "--list", "--verbose", "--package", only(t, dist, "tacit-[0-9]*.rpm"), only(t, dist, "tacit-idp-*.rpm"))
		contains(t, list, " /usr/bin/tacit-gui\n", " /usr/lib/systemd/system/tacit-idp.service\n", " /etc/xdg/autostart/tacit.desktop\n")
		if strings.Contains(list, " /usr/bin\n") {
			t.Error("a package claims /usr/bin, which rpm takes for a conflict")
		}
	})
	t.Run("tarball", func(t *testing.T) { testTarball(t, only(t, dist, "tacit-[0-9]*.tar.gz")) })
	t.Run("link", func(t *testing.T) { testLink(t, only(t, dist, "tacit-[0-9]*.tar.gz")) })
	t.Run("entries and units", func(t *testing.T) { testEntries(t, debs) })
	t.Run("clean Debian", func(t *testing.T) { testCleanDebian(t, debs) })
}

// testTarball installs for one user, into a path with a space, and has their desktop's tools use it.
func testTarball(t *testing.T, tarball string) {
	unpacked, home := t.TempDir(), filepath.Join(publicDir(t), "a user")
	run(t, nil, "tar", "-xf", tarball, "--strip-components=1", "-C", unpacked)
	user := []string{"env", "-i", "PATH=/usr/bin:/bin", "HOME=" + home, "PREFIX=" + home + "/.local"}
	as := func(command ...string) string { return run(t, nil, append(user, command...)...) }
	tacit := home + "/.local/bin/tacit"
	contains(t, as(unpacked+"/install.sh"), "service install")
	as("test", "!", "-e", home+"/.local/share/tacit") // the daemon makes it, for this user alone
	as(tacit, "service", "install", "--no-start")
	contains(t, as(tacit, "service", "status", "--json"), `"at_login": true`, `"links": true`)
	contains(t, as("cat", home+"/.config/mimeapps.list"), "x-scheme-handler/tacit=tacit-link.desktop")
	as("desktop-file-validate", home+"/.config/autostart/tacit.desktop", home+"/.local/share/applications/tacit.desktop")
	as(tacit, "service", "uninstall")

	keychain := home + "/.local/share/tacit/keychains/mine"
	rig.Check(t, errors.Join(os.MkdirAll(filepath.Dir(keychain), 0o700), os.WriteFile(keychain, nil, 0o600)))
	as(unpacked+"/install.sh", "uninstall")
	if _, err := os.Stat(keychain); err != nil {
		t.Errorf("uninstalling took the keychain: %v", err)
	}
	if _, err := os.Stat(tacit); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the program is still there: %v", err)
	}
}

// testLink clicks the link that starts Tacit. In a network of its own, the daemon can have its usual port.
func testLink(t *testing.T, tarball string) {
	needRoot(t, "a network namespace")
	home := publicDir(t)
	run(t, nil, "tar", "-xf", tarball, "--strip-components=1", "-C", home)
	session := append([]string{"unshare", "--net", "env", "-i", "PATH=" + home + "/bin:/usr/bin:/bin", "HOME=" + home, "PREFIX=" + home, "DISPLAY=none"}, daemonEnv(home+"/data")...)
	out := run(t, nil, append(session, "sh", "-ec", "~/install.sh; tacit service install --no-start; xdg-open tacit:start; tacit status; tacit stop")...)
	contains(t, out, "running at http://tacit.localhost:21080")
}

func testEntries(t *testing.T, debs []string) {
	root := t.TempDir()
	for _, deb := range debs {
		run(t, nil, "dpkg-deb", "--extract", deb, root)
	}
	// A warning fails too: systemd only warns of a setting that it ignores.
	silent := func(env []string, command ...string) {
		if out := run(t, env, command...); out != "" {
			t.Errorf("%s says:\n%s", command[0], out)
		}
	}
	for _, entry := range []string{"/etc/xdg/autostart/tacit.desktop", "/usr/share/applications/tacit.desktop", "/usr/share/applications/tacit-link.desktop"} {
		silent(nil, "desktop-file-validate", root+entry)
	}
	run(t, nil, "appstreamcli", "validate", "--no-net", only(t, root, "usr/share/metainfo/*.xml"))
	for scope, unit := range map[string]string{"user": "tacit.service", "system": "tacit-idp.service"} {
		path := filepath.Join(root, "usr/lib/systemd", scope, unit)
		run(t, nil, "sed", "-i", "s|/usr/bin/|"+root+"&|", path)
		silent([]string{"XDG_RUNTIME_DIR=" + t.TempDir(), "MANPATH=" + root + "/usr/share/man"}, "systemd-analyze", "--"+scope, "verify", path)
	}
	contains(t, run(t, []string{"MANWIDTH=200"}, "man", "--local-file", root+"/usr/share/man/man1/tacit.1.gz"), "tacit service install", "--first-port")
	contains(t, filesIn(t, root), "bash-completion/completions/tacit\n", "zsh/vendor-completions/_tacit-idp\n", "fish/vendor_completions.d/tacit.fish\n")
}

// testCleanDebian installs into a minimal system of this machine's release, from this machine's mirror.
func testCleanDebian(t *testing.T, debs []string) {
	needRoot(t, "debootstrap")
	sources, _, _ := strings.Cut(run(t, nil, "apt-get", "indextargets", "--format", "$(CODENAME) $(REPO_URI)", "Label: Debian", "Identifier: Packages"), "\n")
	release, mirror, found := strings.Cut(sources, " ")
	if !found {
		t.Skip("apt has no Debian mirror; run apt-get update")
	}
	root := publicDir(t)
	// In a mount namespace of its own, nothing can stay mounted in a folder that is to be deleted.
	run(t, nil, "unshare", "--mount", "debootstrap", "--variant=minbase", release, root, mirror)
	enter := []string{"unshare", "--mount-proc", "--root=" + root}
	inside := func(command ...string) string {
		return run(t, []string{"DEBIAN_FRONTEND=noninteractive", "TMPDIR=/tmp", "LC_ALL=C"}, append(enter, command...)...)
	}
	install := []string{"apt-get", "install", "--yes", "--no-install-recommends", "-o", "Dpkg::Options::=--force-unsafe-io"}
	for _, deb := range debs {
		run(t, nil, "cp", deb, root)
		install = append(install, "/"+filepath.Base(deb))
	}
	inside(install...)
	inside("tacit-gui", "--version")
	contains(t, inside("stat", "--format=%U %a", "/var/lib/tacit-idp"), "tacit-idp 700")
	contains(t, inside("tacit", "service", "status", "--json"), `"at_login": true`, `"links": true`)

	programs := t.TempDir()
	for _, name := range []string{"tacit", "tacit-idp", "tacit-sp"} {
		script(t, programs, name, append(enter, "/usr/bin/"+name)...)
	}
	rig.UsePrograms(t, programs)
	s := freshStack(t)
	signInTwice(s)

	// Without a network, the doctor's look-up of the name asks nobody.
	doctor := exec.Command("unshare", "--net", filepath.Join(programs, "tacit"), "doctor")
	doctor.Env = append(os.Environ(), s.Helper.Env...)
	out, err := doctor.CombinedOutput()
	contains(t, string(out), "ok       daemon", "problem  port", "Fix: ", "ok       login", "ok       files")
	if err == nil {
		t.Error("the doctor found a problem, and exited with 0")
	}

	inside("apt-get", "purge", "--yes", "tacit", "tacit-idp")
	contains(t, filesIn(t, root+s.Helper.Home), "keychains/")
	inside("test", "-d", "/var/lib/tacit-idp", "-a", "!", "-e", "/usr/bin/tacit")
}

func TestInteropInstallFromAClone(t *testing.T) {
	source, err := filepath.Abs(top)
	rig.Check(t, err)
	clone, root := t.TempDir(), t.TempDir()
	run(t, nil, "git", "clone", "--quiet", "file://"+source, clone)
	run(t, nil, "make", "-C", clone, "install", "PREFIX=/opt/tacit", "DESTDIR="+root)
	rig.Check(t, os.RemoveAll(clone))
	contains(t, run(t, nil, "cat", root+"/opt/tacit/share/applications/tacit.desktop"), "Exec=/opt/tacit/bin/tacit-gui\n")
	rig.UsePrograms(t, root+"/opt/tacit/bin")
	signInTwice(freshStack(t))

	run(t, nil, "make", "uninstall", "PREFIX=/opt/tacit", "DESTDIR="+root)
	if left := filesIn(t, root); left != "" {
		t.Errorf("left behind:\n%s", left)
	}
}
