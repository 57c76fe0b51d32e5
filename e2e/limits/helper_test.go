package limits

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"filippo.io/age"

	"tacit/e2e/internal/rig"
)

func helperState(t *testing.T, h *rig.Helper) func() string {
	return func() string {
		return digest(t, filepath.Join(h.Home, "keychains", "*"), filepath.Join(h.Home, "settings.json"))
	}
}

func TestHelperCommands(t *testing.T) {
	capPrograms(t)
	h := rig.NewHelper(t)
	tacit := func(stdin string, args ...string) error { return run(h.Process, stdin, args...) }
	edit := func(args ...string) error {
		return tacit("", append([]string{"account", "edit", "--user", "ada"}, args...)...)
	}
	generate := func(n int) error { return tacit("", "generate", "--length", strconv.Itoa(n)) }
	certificate, _ := newCertificate(t)
	check(t, helperState(t, h), []limit{
		{"a keychain's name", 40, longArgument, "up to 40", func(n int) error {
			return tacit(rig.MasterPassword, "init", "--password-stdin", "--keychain", text(n))
		}},
		{"an account's password", 1024, 10_000, "1024", func(n int) error {
			return tacit(text(n), "account", "add", "--idp", "id.example", "--user", "ada", "--password-stdin")
		}},
		{"an address", 253, longArgument, "512 bytes", func(n int) error {
			return tacit("secret", "account", "add", "--idp", strings.Repeat("a.", n/2)+"a", "--user", "bob", "--password-stdin")
		}},
		{"a file of notes", mib - 2*kib, endless, "1 MiB", func(n int) error { return edit("--notes-file", padded(t, "notes", n)) }},
		{"an account", 100, longArgument, "1024 KiB", func(n int) error { return edit("--title", text(n)) }},
		{"a CA file", mib, gib, "1 MiB", func(n int) error { return tacit("", "idp", "trust", "id.example", padded(t, certificate, n)) }},
		{"the lock timer", 10_080, gib, "10080 minutes", func(n int) error { return tacit("", "settings", "--lock-minutes", strconv.Itoa(n)) }},
		{"added hosts", 16, 10_000, "at most 16", func(n int) error { return tacit("", "settings", "--hosts", strings.Join(numbered("h%d", n), ",")) }},
		{"the longest generated password", 256, gib, "256", generate},
		{"the shortest generated password", 8, 1, "8", generate},
		{"a line of standard input", costly(16*kib - 1), 10 * mib, "16 KiB", func(n int) error {
			return tacit(rig.MasterPassword+"\n"+text(n)+"\n", "backup", "--password-stdin", filepath.Join(t.TempDir(), "backup"))
		}},
		{"the shortest master password", 8, 1, "at least 8", func(n int) error { return tacit(text(n), "init", "--password-stdin", "--keychain", "b") }},
	})
}

// backup gives an empty backup of about that size, whose passphrase is "passphrase".
func backup(t *testing.T, logN, size int) []byte {
	recipient, err := age.NewScryptRecipient("passphrase")
	rig.Check(t, err)
	recipient.SetWorkFactor(logN)
	var sealed bytes.Buffer
	w, err := age.Encrypt(&sealed, recipient)
	rig.Check(t, err)
	_, err = io.WriteString(w, `{"format": "tacit-backup", "version": 1}`+strings.Repeat(" ", size))
	rig.Check(t, err)
	rig.Check(t, w.Close())
	return sealed.Bytes()
}

func TestImportsAndBackups(t *testing.T) {
	capPrograms(t)
	h := rig.NewHelper(t).Init()
	const headings, row = "url,username,password,note\n", "https://site.example,ada,secret,"
	importFile := func(path string) error { return run(h.Process, "", "import", path) }
	preview := func(content string) error { return run(h.Process, "", "import", "--dry-run", file(t, content)) }
	restore := func(path string) error { return run(h.Process, "passphrase", "restore", "--password-stdin", path) }
	check(t, helperState(t, h), []limit{
		{"rows", costly(250_000), costly(2_000_000), "250000 rows", func(n int) error {
			return importFile(file(t, headings+strings.Join(numbered("site.example,%d,secret\n", n), "")))
		}},
		{"a CSV file", costly(128 * mib), gib, "128 MiB", func(n int) error { return run(h.Process, "", "import", "--dry-run", padded(t, headings, n)) }},
		{"a backup", costly(127 * mib), gib, "128 MiB", func(n int) error {
			if n >= gib {
				return restore(padded(t, "age-encryption.org/v1\n", n))
			}
			return restore(file(t, string(backup(t, 1, n))))
		}},
		{"the cost of a backup", costly(20), 30, "1 GiB", func(n int) error {
			if n > 20 { // only the claim, as making such a file would take what opening it does
				return restore(file(t, strings.Replace(string(backup(t, 1, 0)), " 1\n", fmt.Sprintf(" %d\n", n), 1)))
			}
			return restore(file(t, string(backup(t, n, 0))))
		}},
	})
	rig.Check(t, run(h.Process, rig.MasterPassword, "init", "--password-stdin", "--keychain", "empty"))
	check(t, helperState(t, h), []limit{
		{"one row", 512*kib - len(row), 10 * mib, "512 KiB", func(n int) error { return importFile(file(t, headings+row+text(n))) }},
		{"columns", 256, 100_000, "256 columns", func(n int) error { return preview(headings + row + strings.Repeat(",a", n-4)) }},
		{"the place of the headings", 50, 100_000, "50 lines", func(n int) error { return preview(strings.Repeat("title\n", n-1) + headings + row) }},
	})
}

func TestTheKeychainFile(t *testing.T) {
	capPrograms(t)
	h := rig.NewHelper(t).Init()
	path := filepath.Join(h.Home, "keychains", "personal.keychain")
	if *largest {
		fill(t, h, path)
	}
	h.Run("", "lock")
	rig.Check(t, os.Truncate(path, 2*gib-1))
	if err := run(h.Process, rig.MasterPassword, "unlock", "--password-stdin"); err == nil || !strings.Contains(err.Error(), "tacit repair") {
		t.Errorf("a file of 2 GiB gave %v", err)
	}
}

// fill imports 100 MiB at a time until the keychain is full.
func fill(t *testing.T, h *rig.Helper, path string) {
	const rows = 200
	var err error
	imported := 0
	for ; err == nil && imported < 20*rows; imported += rows {
		accounts := numbered(fmt.Sprintf("site%d.example,%%d,secret,%s\n", imported, text(511*kib)), rows)
		err = run(h.Process, "", "import", file(t, "url,username,password,note\n"+strings.Join(accounts, "")))
	}
	info, statErr := os.Stat(path)
	rig.Check(t, statErr)
	if err == nil || !strings.Contains(err.Error(), "1 GiB") || info.Size() < 750*mib || info.Size() > gib {
		t.Errorf("at %d MiB, an import gave %v", info.Size()/mib, err)
	}
	h.Restart()
	rig.Check(t, run(h.Process, rig.MasterPassword, "unlock", "--password-stdin"))
	if got := len(h.Accounts()); got != imported-rows {
		t.Errorf("the full keychain has %d accounts of %d", got, imported-rows)
	}
}
