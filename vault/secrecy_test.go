package vault

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// onDisk returns the raw bytes of every file in the keychain's folder.
func onDisk(t *testing.T, path string) (all []byte) {
	for _, e := range must(os.ReadDir(filepath.Dir(path))) {
		all = append(all, readFile(t, filepath.Join(filepath.Dir(path), e.Name()))...)
	}
	return all
}

// saltOf returns what identifies an account's ciphertext, and is needed to decrypt it.
func saltOf(v *Vault, id string) []byte {
	s := v.store.versions[v.store.name(kindAccount, id)]
	return s[:]
}

func slotOf(v *Vault, kind string) []byte {
	return base64.StdEncoding.AppendEncode(nil, v.content.header.Slots[kind].Key)
}

// wantErased checks that action takes some bytes off the disk.
func wantErased(t *testing.T, path string, action func() error, needles ...[]byte) {
	t.Helper()
	before := onDisk(t, path)
	check(t, action())
	after := onDisk(t, path)
	for i, needle := range needles {
		if !bytes.Contains(before, needle) || bytes.Contains(after, needle) {
			t.Fatalf("secret %d was on the disk %d times, and now is %d times", i, bytes.Count(before, needle), bytes.Count(after, needle))
		}
	}
}

func TestFilesShowNothingAndArePrivate(t *testing.T) {
	v, path, code := newVault(t)
	a := fullAccount()
	check(t, save(v, a))
	check(t, v.Update(func(tx *Tx) error { return tx.PutProvider(Provider{Origin: a.IdP}) }))
	check(t, v.Record(Event{IdP: a.IdP, User: a.User}))
	key := string(v.store.key)
	check(t, v.Close())
	for _, text := range []string{master, code, key, "example.org", a.User, a.Password, a.Notes, "first seed"} {
		if bytes.Contains(onDisk(t, path), []byte(text)) {
			t.Errorf("%q is readable", text)
		}
	}
	if runtime.GOOS != "windows" {
		same(t, must(os.Stat(path+goodSuffix)).Mode().Perm(), 0o600)
		same(t, must(os.Stat(path)).Mode().Perm(), 0o600)
		check(t, os.Chmod(path, 0o644))
		check(t, openErr(path, Password(master)))
		same(t, must(os.Stat(path)).Mode().Perm(), 0o600)
	}
}

func TestPasswordLengthIsHidden(t *testing.T) {
	same(t, len(encode(&Account{Password: "a"})), len(encode(&Account{Password: strings.Repeat("a", 40)})))
}

func TestRetiredSecretsLeaveTheDisk(t *testing.T) {
	v, path, _ := newVault(t)
	for _, a := range numbered(60) { // one at a time, so that bbolt leaves many copies
		check(t, save(v, a))
	}
	for i := 0; i < 60; i += 6 {
		replaced, deleted := fmt.Sprint("id", i), fmt.Sprint("id", i+1)
		wantErased(t, path, func() error { return save(v, Account{ID: replaced}) }, saltOf(v, replaced))
		wantErased(t, path, func() error { return drop(v, deleted) }, saltOf(v, deleted))
	}
	first := must(v.AddKeyringSlot())
	same(t, must(Stat(path)).Keyring, true)
	wantErased(t, path, func() error { _, err := v.AddKeyringSlot(); return err }, slotOf(v, slotKeyring))
	wantErr(t, v.Check(KeyringKey(first)), ErrWrongSecret)
	wantErased(t, path, v.RemoveKeyringSlot, slotOf(v, slotKeyring))
	same(t, must(Stat(path)).Keyring, false)
}

func TestOpenFinishesAnInterruptedErasure(t *testing.T) {
	v, path, _ := newVault(t)
	check(t, save(v, numbered(60)...))
	secret := saltOf(v, "id7")
	check(t, os.WriteFile(path+stagedSuffix, readFile(t, path), 0o600))
	img, _, _ := v.store.prepare(change{remove: []record{&Account{ID: "id7"}}})
	check(t, v.store.main.write(img))
	check(t, v.Close())
	wantErased(t, path, func() error { return openErr(path, Password(master)) }, secret)
}

func TestChangePassword(t *testing.T) {
	v, path, oldCode := newVault(t)
	check(t, save(v, fullAccount()))
	keyring := must(v.AddKeyringSlot())
	check(t, v.Close())
	check(t, RestoreLastGood(path)) // leaves a third file with the old slots
	v = open(t, path, RecoveryCode(oldCode))
	check(t, v.Record(Event{Outcome: "ok"}))
	oldKey := slices.Clone(v.store.key)

	var code string
	wantErased(t, path, func() (err error) { code, err = v.ChangePassword("new"); return err },
		slotOf(v, slotPassword), slotOf(v, slotRecovery), slotOf(v, slotKeyring), saltOf(v, "full"))
	if bytes.Equal(v.store.key, oldKey) {
		t.Fatal("the vault key was kept")
	}
	check(t, v.Check(Password("new")))
	check(t, save(v, Account{User: "later"}))
	want := v.Accounts()
	check(t, v.Close())
	for _, file := range []string{path, path + goodSuffix} {
		for _, old := range []Secret{Password(master), RecoveryCode(oldCode), KeyringKey(keyring)} {
			wantErr(t, openErr(file, old), ErrWrongSecret)
		}
		v := open(t, file, RecoveryCode(code))
		same(t, v.Accounts(), want)
		same(t, len(must(v.History())), 1)
		check(t, v.Close())
	}
}

func TestDesignCost(t *testing.T) {
	useRealCost(t)
	v, _, _ := newVault(t)
	same(t, v.content.header.Scrypt, cost{LogN: 17, R: 8, P: 1})
}

func TestPasswordsAreNormalised(t *testing.T) {
	v, _, _ := newVault(t)
	must(v.ChangePassword("caf\u00e9 au lait"))
	check(t, v.Check(Password("cafe\u0301\u00a0au lait")))
	wantErr(t, v.Check(Password("Caf\u00e9 au lait")), ErrWrongSecret)
	for _, bad := range []string{"", "tab\tbed", "latin-1 \xe9", strings.Repeat("x", maxSecretSize+1)} {
		if _, err := v.ChangePassword(bad); err == nil {
			t.Errorf("%.20q was accepted", bad)
		}
	}
	must(v.ChangePassword(strings.Repeat("x", maxSecretSize)))
}

func TestRecoveryCodesAreForgiving(t *testing.T) {
	for _, typed := range []string{"0125-68VA", " 0125 68va\n", "OlZs–Gbua", "qI25_68VА", "０１２５６８ＶＡ"} {
		same(t, string(must(RecoveryCode(typed).bytes())), "012568VA")
	}
	same(t, string(must(RecoveryCode(codeAlphabet).bytes())), codeAlphabet)
}

func TestSecretsDoNotPrint(t *testing.T) {
	if s := Password("hunter2"); strings.Contains(fmt.Sprintf("%v %+v %#v", s, s, s), "hunter2") {
		t.Fatal("the password is printed")
	}
}
