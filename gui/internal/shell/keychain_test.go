package shell_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/shell"
	"tacit/helper/control"
)

// saveCode goes through the screen that shows a recovery code, and gives the code.
func (w *window) saveCode() string {
	w.app.t.Helper()
	w.see("Save your recovery code")
	w.press("Copy")
	code := w.app.Clipboard().Content()
	w.see(code)
	equal(w.app.t, "Continue is disabled until the code is saved", w.button("Continue").Disabled(), true)
	w.tick("I have saved it somewhere safe")
	w.press("Continue")
	w.seeGone(code)
	return code
}

func TestFirstRun(t *testing.T) {
	a := newDesktop(t).launch(shell.Options{})
	w := a.main
	w.see("Welcome to Tacit")
	w.fill("Master password", "short")
	w.press("Create keychain")
	w.see("at least 8 characters")
	for _, password := range []string{"password", master} {
		w.fill("Master password", password)
		w.see(must(a.client.Strength(t.Context(), password))(t).Verdict)
	}
	w.fill("Type it again", master+"!")
	w.press("Create keychain")
	w.see("do not match")
	equal(t, "keychain", a.status().Keychain, "")

	w.fill("Type it again", master)
	w.key(fyne.KeyReturn)
	w.press("Save to a file…")
	w.press("Save")
	w.see("Recovery code saved")
	w.closeBox()
	w.see("Save the recovery code first")
	code := w.saveCode()
	w.see("No accounts yet")

	check(t, a.client.Unlock(t.Context(), "", control.Secret{RecoveryCode: code}))
	equal(t, "the file has the code", strings.Contains(privateFile(t, filepath.Join(a.home, "tacit-recovery-code.txt")), code), true)
}

func TestUnlockByKeyboard(t *testing.T) {
	a := unlocked(t)
	w := a.main
	w.ctrl(fyne.KeyL)
	w.see("Tacit is locked")
	w.typeText("not it")
	w.key(fyne.KeyReturn)
	w.see("master password is wrong")
	w.mustLack("not it", "system keyring")
	w.typeText(master)
	w.key(fyne.KeyReturn)
	w.see("No accounts yet")
}

func TestUnlockByRecoveryCode(t *testing.T) {
	a := newDesktop(t)
	old := must(a.client.Create(t.Context(), "", "a password that was forgotten"))(t)
	a.lock()
	w := a.launch(shell.Options{}).main
	w.press("Forgot the password?")
	w.fill("Recovery code", "AAAA-BBBB", "New master password", master, "Type it again", master)
	w.press("Set password and unlock")
	w.see("recovery code is wrong")
	w.fill("Recovery code", old)
	w.press("Set password and unlock")
	equal(t, "the code is the old one", w.saveCode() == old, false)
	w.see("No accounts yet")
	check(t, a.client.Unlock(t.Context(), "", control.Secret{Password: master}))
}

func TestSeveralKeychains(t *testing.T) {
	a := unlocked(t)
	w := a.main
	a.add("https://example.org", "alice", "secret")
	w.press("Lock")
	w.press("New keychain…")
	w.fill("Name", "work", "Master password", "another master password", "Type it again", "another master password")
	w.press("Create keychain")
	w.saveCode()
	w.see("Keychain: work", "No accounts yet")

	w.press("Lock")
	w.choose("Keychain", "personal")
	w.authorize("Unlock")
	w.see("Keychain: personal", "alice")
}

func TestDamagedKeychainIsRepaired(t *testing.T) {
	a := unlocked(t)
	w := a.main
	a.add("https://example.org", "alice", "secret")
	a.lock()
	check(t, os.WriteFile(filepath.Join(a.data, "keychains", "personal.keychain"), []byte("rubbish"), 0o600))
	w.authorize("Unlock")
	w.press("Use the last good copy")
	w.see("Repaired")
	w.press("Unlock")
	w.see("alice")
}

func TestLockingHidesTheRecoveryCode(t *testing.T) {
	a := newDesktop(t).launch(shell.Options{})
	w := a.main
	w.fill("Master password", master, "Type it again", master)
	w.press("Create keychain")
	w.press("Copy")
	code := a.Clipboard().Content()
	a.lock()
	w.see("Tacit is locked", "If you did not save the recovery code")
	w.mustLack(code)
	equal(t, "clipboard", a.Clipboard().Content(), "")
}
