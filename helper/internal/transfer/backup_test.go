package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"filippo.io/age"
	"filippo.io/age/armor"
	"golang.org/x/text/encoding/unicode"

	"tacit/vault"
)

const passphrase = "caf\u00e9 au lait"

var provider = vault.Provider{Origin: "https://a.test", Fingerprint: "pinned", CA: "certificate"}

func portable() vault.Account {
	then := time.Unix(1_700_000_000, 0)
	return vault.Account{
		IdP: "https://a.test", User: "joão", Password: "p<\"w\r\n", Proof: "rounds", Trusted: []string{"photos"},
		Candidates: []vault.Candidate{{Password: "next", Added: then}},
		Title:      "A", URL: "https://a.test/in", Notes: "hi", Created: then, Modified: then.Add(time.Hour),
	}
}

func pin(t testing.TB, v *vault.Vault, p vault.Provider) {
	ok(0, v.Update(func(tx *vault.Tx) error { return tx.PutProvider(p) }))(t)
}

func newBackup(t testing.TB) []byte {
	v, a := newKeychain(t), portable()
	a.Key = &vault.DeviceKey{ID: "device-key", Seed: []byte("seed")}
	a.Candidates[0].Key = a.Key
	reset(t, v, a)
	pin(t, v, provider)
	return ok(Backup(v, passphrase))(t)
}

func TestRestoreOnAnotherMachine(t *testing.T) {
	// The fixture was made by the first release and must never be regenerated.
	for _, backup := range [][]byte{newBackup(t), ok(os.ReadFile("testdata/v1.age"))(t)} {
		v := newKeychain(t)
		expect(t, countsOf(ok(Restore(v, backup, "cafe\u0301 au lait"))(t)), counts{1, 0, 0, 0, 0})
		expect(t, countsOf(ok(Restore(v, backup, passphrase))(t)), counts{0, 0, 1, 0, 0})
		got := v.Accounts()
		got[0].ID = ""
		expect(t, got, []vault.Account{portable()})
		expect(t, v.Providers(), []vault.Provider{provider})
	}
}

func TestRestoreReplacesNothing(t *testing.T) {
	backup, v, mine := newBackup(t), newKeychain(t), portable()
	mine.ID, mine.Password = "mine", "newer"
	reset(t, v, mine)
	repinned := vault.Provider{Origin: provider.Origin, Fingerprint: "another"}
	pin(t, v, repinned)
	expect(t, countsOf(ok(Restore(v, backup, passphrase))(t)), counts{0, 0, 0, 2, 0})
	expect(t, countsOf(ok(Restore(v, backup, passphrase))(t)), counts{0, 0, 1, 1, 0})
	expect(t, v.Providers(), []vault.Provider{repinned})
	expect(t, len(v.Accounts()), 2)
	kept, _ := v.Account("mine")
	expect(t, kept, mine)

	mine.Password, mine.Trusted, mine.Proof = portable().Password, nil, ""
	reset(t, v, mine)
	expect(t, len(ok(Restore(v, backup, passphrase))(t).Merged), 1)
	kept, _ = v.Account("mine")
	expect(t, kept.Trusted, nil)
	expect(t, kept.Proof, "rounds")
}

func armored(t *testing.T, plain string) []byte {
	var out bytes.Buffer
	recipient, text := ok(age.NewScryptRecipient(passphrase))(t), armor.NewWriter(&out)
	recipient.SetWorkFactor(workFactor)
	w := ok(age.Encrypt(text, recipient))(t)
	ok(w.Write([]byte(plain)))(t)
	ok(0, errors.Join(w.Close(), text.Close()))(t)
	return out.Bytes()
}

func TestABackupInTextFormOpensHoweverItWasSaved(t *testing.T) {
	const content = "what was backed up"
	text := string(armored(t, content))
	for name, file := range map[string]string{
		"BOM and blank lines": "\ufeff\n" + strings.ReplaceAll(text, "\n", "\n\n"),
		"CR":                  strings.ReplaceAll(text, "\n", "\r"),
		"spaces and CRLF":     strings.ReplaceAll(text, "\n", " \r\n\t"),
		"UTF-16":              ok(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))(t),
	} {
		if plain, err := decrypt([]byte(file), passphrase); string(plain) != content {
			t.Errorf("%s: got %q, %v", name, plain, err)
		}
	}
}

func TestRestoreRefusals(t *testing.T) {
	backup, v := newBackup(t), newKeychain(t)
	for _, wrong := range []string{"", "wrong"} {
		if _, err := Restore(v, backup, wrong); !errors.Is(err, ErrWrongPassphrase) {
			t.Error(err)
		}
	}
	for cause, file := range map[string][]byte{
		"cut short":          backup[:len(backup)-1],
		"1 GiB":              bytes.Replace(backup, []byte(" 4\n"), []byte(" 21\n"), 1),
		"use import":         []byte(chrome),
		"is empty":           nil,
		"not a Tacit backup": armored(t, "hello"),
		"newer version":      armored(t, `{"format": "tacit-backup", "version": 2, "accounts": 7}`),
		"needs an origin":    armored(t, `{"format": "tacit-backup", "version": 1, "accounts": [{"user": "ann"}], "providers": [{"ca": "x"}]}`),
	} {
		if _, err := Restore(v, file, passphrase); !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	expect(t, len(v.Accounts()), 0)
}

func TestStockAgeOpensABackup(t *testing.T) {
	if _, err := exec.LookPath("age"); err != nil || runtime.GOOS != "linux" {
		t.Skip("needs age, and Linux's script to give it a terminal")
	}
	folder := t.TempDir()
	ok(0, os.WriteFile(filepath.Join(folder, "backup.age"), newBackup(t), 0o600))(t)
	cmd := exec.CommandContext(t.Context(), "script", "-qec", "age -d -o plain.json backup.age", os.DevNull)
	cmd.Dir = folder
	ok(ok(cmd.StdinPipe())(t).Write([]byte(passphrase + "\n")))(t)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	plain := ok(os.ReadFile(filepath.Join(folder, "plain.json")))(t)
	expect(t, fieldsOf(ok(parsePayload(plain))(t).Accounts[0].account()), fieldsOf(portable()))
	expect(t, bytes.Contains(plain, []byte("device-key")), false)
}

func FuzzPayload(f *testing.F) {
	f.Add(ok(decrypt(newBackup(f), passphrase))(f))
	v := newKeychain(f)
	f.Fuzz(func(t *testing.T, plain []byte) {
		p, err := parsePayload(plain)
		if err != nil {
			return
		}
		var report Report
		if inspect(v, func(tx *vault.Tx) error { return p.mergeInto(tx, &report) }) == nil {
			if c := countsOf(report); c[0]+c[1]+c[2]+c[3] < len(p.Accounts) {
				t.Errorf("%v of %d accounts are reported", c, len(p.Accounts))
			}
		}
	})
}
