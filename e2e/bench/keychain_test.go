//go:build linux

package bench

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

// logins writes a file of n made-up logins, ten to a site. row takes a site, a user and a password.
func logins(t testing.TB, n int, head, row, tail string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, row, fmt.Sprintf("site%d.example.org", i/10), fmt.Sprintf("user%d@example.org", i), rand.Text())
	}
	path := filepath.Join(t.TempDir(), "logins")
	rig.Check(t, os.WriteFile(path, []byte(head+text.String()+tail), 0o600))
	return path
}

// keychainOf gives a daemon whose unlocked keychain has n accounts.
func keychainOf(t testing.TB, n int) *rig.Helper {
	h := rig.NewHelper(t).Init()
	h.Run("", "import", logins(t, n, "name,url,username,password\n", "%[1]s,https://%[1]s/login,%[2]s,%[3]s\n", ""))
	return h
}

func wantLines(t testing.TB, listing string, n int) {
	t.Helper()
	if got := strings.Count(listing, "\n"); got != n {
		t.Fatalf("the listing has %d lines, not %d", got, n)
	}
}

// BenchmarkUnlockAndList times `tacit unlock` and `tacit account list`, from the start of one to the end of the other.
func BenchmarkUnlockAndList(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			h := keychainOf(b, n)
			var whole, alone samples
			for b.Loop() {
				h.Run("", "lock")
				alone.slowHash(masterHash)
				whole.time(func() {
					h.Unlock()
					wantLines(b, h.Run("", "account", "list"), 1+n)
				})
			}
			time.Sleep(5 * time.Second) // for the daemon to give back scrypt's memory
			file := must(os.Stat(must(filepath.Glob(filepath.Join(h.Home, "keychains", "*.keychain")))[0]))
			report(b, figures{
				"ms": whole.median(), "scrypt-ms": alone.median(), "x-scrypt": whole.median() / alone.median(),
				"daemon-MiB": h.ResidentMiB(), "file-MiB": float64(file.Size()) / (1 << 20),
			})
		})
	}
}

// BenchmarkAddAccount times `tacit account add`.
func BenchmarkAddAccount(b *testing.B) {
	helpers := []*rig.Helper{keychainOf(b, 100), keychainOf(b, 10_000), keychainOf(b, 100_000)}
	times := make([]samples, len(helpers))
	account := []string{"--idp", "https://example.org", "--user", "alice"}
	for b.Loop() {
		for i, h := range helpers {
			times[i].time(func() {
				h.Run(rig.Password+"\n", append([]string{"account", "add", "--password-stdin"}, account...)...)
			})
			h.Run("", append([]string{"account", "remove"}, account...)...)
		}
	}
	report(b, figures{
		"100-ms": times[0].median(), "10k-ms": times[1].median(), "100k-ms": times[2].median(), "10k-x-100": times[1].median() / times[0].median(),
	})
}

// BenchmarkKeePassXC does the same with keepassxc-cli. Listing a database of one entry stands for its key derivation.
func BenchmarkKeePassXC(b *testing.B) {
	if _, err := exec.LookPath("keepassxc-cli"); err != nil {
		b.Skip("keepassxc-cli is not installed")
	}
	const n, password = 10_000, rig.MasterPassword + "\n"
	cli := rig.NewProcess(b, "keepassxc-cli", 0)
	cli.Env = []string{"HOME=" + b.TempDir(), "XDG_CONFIG_HOME=", "XDG_CACHE_HOME="}
	database := func(n int) string {
		field := func(key, value string) string {
			return "<String><Key>" + key + "</Key><Value>" + value + "</Value></String>"
		}
		entry := "<Entry>" + field("Title", "%[1]s") + field("URL", "https://%[1]s/login") + field("UserName", "%[2]s") + field("Password", "%[3]s") + "</Entry>"
		source := logins(b, n, "<KeePassFile><Root><Group><Name>All</Name>", entry, "</Group></Root></KeePassFile>")
		cli.Run(password+password, "import", "--quiet", "--set-password", source, source+".kdbx")
		return source + ".kdbx"
	}
	tiny, full := database(1), database(n)
	var derivation, listing, adding samples
	for b.Loop() {
		derivation.time(func() { wantLines(b, cli.Run(password, "ls", "--quiet", tiny), 1) })
		listing.time(func() { wantLines(b, cli.Run(password, "ls", "--quiet", full), n+len(adding)) })
		adding.time(func() { cli.Run(password, "add", "--quiet", full, rand.Text()) })
	}
	report(b, figures{"kdf-ms": derivation.median(), "list-ms": listing.median(), "add-ms": adding.median()})
}
