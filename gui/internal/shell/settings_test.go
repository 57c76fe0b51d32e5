package shell_test

import (
	"image/color"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/kit"
	"tacit/helper/control"
)

// privateFile reads a file that only its owner may read.
func privateFile(t *testing.T, path string) string {
	t.Helper()
	equal(t, "mode", must(os.Stat(path))(t).Mode(), 0o600)
	return string(must(os.ReadFile(path))(t))
}

func TestSettings(t *testing.T) {
	a := unlocked(t)
	w := a.main
	check(t, a.client.SetSettings(t.Context(), control.Settings{LockMinutes: 7, Prompt: control.PromptAuto, Hosts: []string{"helper.localhost"}}))
	saved := func() control.Settings { return must(a.client.Settings(t.Context()))(t) }
	w.ctrl(fyne.Key4)
	w.see("7 minutes")
	w.choose("Lock when idle for", "1 hour")
	w.choose("Where sign-ins ask you", "In the browser")
	a.until("both are saved", func() bool { return saved().LockMinutes == 60 && saved().Prompt == control.PromptBrowser })
	equal(t, "hosts", strings.Join(saved().Hosts, " "), "helper.localhost")

	for name, page := range map[string]color.Color{"Light": color.NRGBA{0xf2, 0xf5, 0xf5, 0xff}, "Dark": color.NRGBA{0x0e, 0x15, 0x15, 0xff}} {
		w.choose("Theme", name)
		equal(t, name, theme.Color(theme.ColorNameBackground), page)
	}

	w.tick("Allow")
	w.authorize("Turn on")
	a.until("the absent keyring is reported", func() bool { return !w.button("Turn on").Disabled() })
	w.see("keyring")
	w.press("Cancel")
	equal(t, "the keyring is shown as on", after[*kit.Check](w, "Allow").Checked, false)
}

func TestChangeMasterPassword(t *testing.T) {
	a := unlocked(t)
	w := a.main
	w.press("Settings")
	w.press("Change…")
	w.fill("Current master password", "a guess", "New master password", "a brand new password", "Type it again", "a brand new password")
	w.press("Change password")
	w.see("master password is wrong")
	w.fill("Current master password", master)
	w.press("Change password")
	code := w.saveCode()
	check(t, a.client.Unlock(t.Context(), "", control.Secret{Password: "a brand new password"}))
	check(t, a.client.Unlock(t.Context(), "", control.Secret{RecoveryCode: code}))
}

func TestBackupAndRestore(t *testing.T) {
	a := unlocked(t)
	w := a.main
	id := a.add("https://example.org", "alice", "her secret").ID
	w.press("Settings")
	w.press("Back up…")
	w.fill("Passphrase for the backup", "for the backup", "Type it again", "for the backup", "Save as", "copy.age")
	w.authorize("Back up")
	w.see("Backup saved")
	equal(t, "it is an age file", strings.HasPrefix(privateFile(t, filepath.Join(a.home, "copy.age")), "age-encryption.org/v1"), true)

	check(t, a.client.RemoveAccount(t.Context(), id))
	w.press("Restore…")
	w.fill("Backup file", "~/copy.age", "Passphrase of the backup", "for the backup")
	w.press("Restore")
	w.see("Backup restored", "1 new", "alice at example.org")
	equal(t, "password", a.secrets(a.accounts()[0].ID).Password, "her secret")
}

func TestImportAndExport(t *testing.T) {
	a := unlocked(t)
	w := a.main
	check(t, os.WriteFile(filepath.Join(a.home, "in.csv"), []byte(
		"name,url,username,password\n,https://example.org,alice,her secret\n,https://example.com,bob,his secret\n"), 0o600))
	w.press("Import…")
	for path, problem := range map[string]string{"missing.csv": "no such file", a.home: "is not a file"} {
		w.fill("CSV file", path)
		w.press("Preview")
		w.see(problem)
	}
	w.fill("CSV file", "in.csv", "Only these sites", "example.org")
	w.press("Preview")
	w.see("1 new", "1 skipped", "bob at example.com", "Line 3: ")
	equal(t, "accounts after a preview", len(a.accounts()), 0)
	w.press("Import 1 account")
	w.see("Imported.", "User name\nalice")

	w.press("Settings")
	w.press("Export…")
	w.see("The file is not encrypted")
	w.fill("Master password", "a guess")
	w.press("Export unencrypted")
	w.see("master password is wrong")
	w.fill("Save as", "in.csv")
	w.authorize("Export unencrypted")
	w.see("already exists")
	w.fill("Save as", "out.csv")
	w.press("Export unencrypted")
	w.see("Exported.")
	equal(t, "the export has the password", strings.Contains(privateFile(t, filepath.Join(a.home, "out.csv")), "alice,her secret"), true)
	equal(t, "files", len(must(filepath.Glob(filepath.Join(a.home, "*.csv")))(t)), 2)
}
