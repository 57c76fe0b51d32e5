package shell_test

import (
	"fmt"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/kit"
	"tacit/helper/control"
)

func TestAddEditDelete(t *testing.T) {
	a := unlocked(t)
	w := a.main
	w.press("Add an account")
	w.press("Save")
	w.see("Enter the address")
	w.fill("Identity provider or site", "http://example.org", "User name", "alice", "Notes", "PIN 1234")
	w.press("Generate…")
	w.tick("With symbols")
	after[*kit.Select](w, "Password generator").SetSelected("32 characters")
	w.press("Use it")
	generated := after[*kit.Entry](w, "Password").Text
	equal(t, "length", len(generated), 32)
	w.press("Save")
	w.see("https")
	w.fill("Identity provider or site", "login.example.org")
	w.press("Save")
	w.see("Account saved", "https://login.example.org", "1 account")
	id := a.accounts()[0].ID

	w.press("Edit")
	w.mustLack(generated, "PIN 1234")
	w.fill("Title", "Work")
	w.press("Save")
	a.until("the title is saved", func() bool { return a.accounts()[0].Title == "Work" })
	kept := a.secrets(id)
	equal(t, "password", kept.Password, generated)
	equal(t, "notes", kept.Notes, "PIN 1234")

	w.seeGone("Edit account")
	w.press("Edit")
	w.press("Show the notes to edit them…")
	w.authorize("Show")
	w.see("PIN 1234")
	w.fill("Notes", "PIN 5678", "Identity provider or site", "id.example.org")
	w.press("Save")
	w.authorize("Move")
	w.see("https://id.example.org")
	equal(t, "notes", a.secrets(id).Notes, "PIN 5678")

	w.press("Delete…")
	w.key(fyne.KeyReturn) // Cancel has the focus
	w.seeGone("Delete this account?")
	equal(t, "accounts", len(a.accounts()), 1)
	w.press("Delete…")
	w.press("Delete")
	w.see("No accounts yet")
}

func TestSecretsNeedTheMasterPassword(t *testing.T) {
	a := unlocked(t)
	w := a.main
	a.add("https://example.org", "alice", "first secret")
	a.add("https://example.org", "bob", "second secret")
	w.see("2 accounts")
	w.ctrl(fyne.KeyP)
	w.fill("Master password", "a guess")
	w.press("Copy")
	w.see("master password is wrong")
	equal(t, "clipboard", a.Clipboard().Content(), "")
	w.authorize("Copy")
	w.see("Password copied for 30 seconds")
	equal(t, "clipboard", a.Clipboard().Content(), "first secret")
	w.mustLack("first secret")

	w.Canvas().Focus(w.button("Show"))
	w.typeText(" " + master) // the space presses the button, and must not reach the field
	w.key(fyne.KeyReturn)
	w.see("first secret")
	w.ctrl(fyne.KeyF)
	w.key(fyne.KeyDown, fyne.KeyDown, fyne.KeyUp)
	w.mustLack("first secret", "second secret")

	a.shell.Quit()
	equal(t, "clipboard after quitting", a.Clipboard().Content(), "")
}

func TestLockingWins(t *testing.T) {
	a := unlocked(t)
	w := a.main
	id := a.add("https://example.org", "alice", "old secret").ID
	w.press("Show")
	w.authorize("Show")
	w.see("old secret")
	w.ctrl(fyne.KeyP)
	w.press("Edit")
	w.fill("Password", "half-typed")
	w.press("Generate…")

	a.lock()
	w.see("Tacit is locked")
	w.mustLack("alice", "old secret", "half-typed", "Password generator")
	equal(t, "clipboard", a.Clipboard().Content(), "")
	w.authorize("Unlock")
	w.see("alice")
	w.mustLack("old secret", "half-typed")
	equal(t, "password", a.secrets(id).Password, "old secret")
}

func TestAnAnswerThatComesAfterItsDialogIsDropped(t *testing.T) {
	a := unlocked(t)
	w := a.main
	a.add("https://example.org", "alice", "secret")
	w.see("1 account")
	w.ctrl(fyne.KeyP)
	w.authorize("Copy")
	a.secrets(a.accounts()[0].ID) // the daemon checks one password at a time, so the app's is likely done
	w.key(fyne.KeyEscape)
	a.add("https://example.org", "bob", "secret")
	w.see("2 accounts")
	equal(t, "clipboard", a.Clipboard().Content(), "")
}

func TestCopyingOutOfAFieldExpiresToo(t *testing.T) {
	a := unlocked(t)
	a.main.press("Add an account")
	a.main.fill("Notes", "PIN 1234")
	notes := after[*kit.Entry](a.main, "Notes")
	a.main.Canvas().Focus(notes)
	notes.TypedShortcut(&fyne.ShortcutSelectAll{})
	notes.TypedShortcut(&fyne.ShortcutCopy{Clipboard: a.Clipboard()})
	equal(t, "clipboard", a.Clipboard().Content(), "PIN 1234")
	a.main.ctrl(fyne.KeyL)
	a.main.see("Tacit is locked")
	equal(t, "clipboard", a.Clipboard().Content(), "")
}

func TestOnlyWebAddressesOpen(t *testing.T) {
	a := unlocked(t)
	w := a.main
	id := a.add("https://example.org", "alice", "secret").ID
	setURL := func(address string) {
		must(a.client.EditAccount(t.Context(), id, control.AccountFields{URL: &address}))(t)
		w.see(address)
	}
	for _, address := range []string{"file:///etc/passwd", "smb://example.org/share", "javascript:alert(1)", "https:no-host"} {
		setURL(address)
		w.mustLack("Open")
	}
	setURL("https://example.org/start")
	w.press("Open")
	equal(t, "opened", fmt.Sprint(a.opened), "[https://example.org/start]")
}

func TestTenThousandAccounts(t *testing.T) {
	a := unlocked(t)
	w := a.main
	csv := []byte("name,url,username,password\n")
	for i := range 10_000 {
		csv = fmt.Appendf(csv, ",https://site%04d.example.org,user%05d,password%d\n", i/4, i, i)
	}
	must(a.client.Import(t.Context(), csv, control.ImportOptions{}))(t)
	w.see("10,000 accounts", "site0000.example.org\nuser00000\nuser00001\nuser00002\nuser00003\nsite0001.example.org")
	if rows := strings.Count(w.text(), "\nuser"); rows > 40 {
		t.Errorf("%d rows are drawn; only those in view should be", rows)
	}

	w.key(fyne.KeyDown, fyne.KeyEnd)
	w.see("User name\nuser09999")
	w.key(fyne.KeyUp, fyne.KeyUp, fyne.KeyUp, fyne.KeyUp) // across a heading
	w.see("User name\nuser09995")

	w.ctrl(fyne.KeyF)
	w.typeText("SITE1234 user")
	w.see("4 matches", "User name\nuser04936")
	w.typeText("x")
	w.see("Nothing matches")
	w.key(fyne.KeyEscape)
	w.see("10,000 accounts")
}
