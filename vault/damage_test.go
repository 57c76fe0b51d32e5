package vault

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"tacit/vault/internal/boltfile"
)

// sampleFile has branch, leaf, overflow and free pages, and a commit to roll back to.
func sampleFile(t testing.TB) (path, code string, want []Account) {
	v, path, code := newVault(t)
	check(t, save(v, numbered(30)...))
	check(t, save(v, Account{Notes: string(make([]byte, 5000))}))
	check(t, save(v, fullAccount()))
	want = v.Accounts()
	check(t, v.Close())
	return path, code, want
}

// readBytes is Open without the file system.
func readBytes(file []byte, with Secret) ([]Account, error) {
	img, h, err := parseImage(bytes.NewReader(file), int64(len(file)), true)
	if err != nil {
		return nil, asDamage(err)
	}
	key, err := h.unwrap(with)
	if err != nil {
		return nil, err
	}
	_, records, err := unseal(img, newSealer(key))
	if err != nil {
		return nil, err
	}
	return (&Vault{content: newContent(h, records)}).Accounts(), nil
}

func TestFlippedBitsGiveDamageOrTheRightData(t *testing.T) {
	path, code, want := sampleFile(t)
	file := readFile(t, path)
	var refused, harmless int
	for at := range file {
		inPage := at % 4096
		if inPage >= 200 && at%37 != 0 { // every byte of the pages' structure, and a sample of the rest
			continue
		}
		file[at] ^= 1 << (at % 7)
		got, err := readBytes(file, RecoveryCode(code))
		switch {
		case errors.Is(err, ErrDamaged):
			refused++
		case err != nil || !reflect.DeepEqual(got, want):
			t.Fatalf("byte %d: %d accounts, error %v", at, len(got), err)
		case inPage < 16 && at%3 == 0: // what passes must be safe to hand to bbolt
			harmless++
			check(t, os.WriteFile(path, file, 0o600))
			v := open(t, path, RecoveryCode(code))
			check(t, drop(v, "full"))
			v = reopen(t, v, path)
			same(t, len(v.Accounts()), len(want)-1)
			check(t, v.Close())
		}
		file[at] ^= 1 << (at % 7)
	}
	if refused == 0 || harmless == 0 {
		t.Fatalf("%d refused, %d harmless", refused, harmless)
	}
}

func TestTruncationGivesDamageOrTheRightData(t *testing.T) {
	path, code, want := sampleFile(t)
	file := readFile(t, path)
	for size := 0; size < len(file); size += 512 {
		if got, err := readBytes(file[:size], RecoveryCode(code)); !errors.Is(err, ErrDamaged) {
			same(t, got, want)
		}
	}
}

func TestLastGoodCopyHasEveryConfirmedChange(t *testing.T) {
	for name, damage := range map[string][]byte{"empty": {}, "garbage": bytes.Repeat([]byte("garbage!"), 4096)} {
		t.Run(name, func(t *testing.T) {
			path, _, want := sampleFile(t)
			check(t, os.WriteFile(path, damage, 0o600))
			wantErr(t, openErr(path, Password(master)), ErrDamaged)
			same(t, must(Stat(path)).LastGood.IsZero(), false)
			check(t, RestoreLastGood(path))
			same(t, open(t, path, Password(master)).Accounts(), want)
			same(t, readFile(t, must(filepath.Glob(path + damagedSuffix + "*"))[0]), damage)
		})
	}
}

func TestDamagedCopyIsNotRestoredButRenewed(t *testing.T) {
	path, code, want := sampleFile(t)
	check(t, os.Truncate(path+goodSuffix, 20000))
	wantErr(t, RestoreLastGood(path), ErrDamaged)
	v := open(t, path, Password(master))
	same(t, must(readBytes(readFile(t, path+goodSuffix), RecoveryCode(code))), want)
	check(t, os.Remove(path+goodSuffix))
	check(t, drop(v, "full"))
	same(t, must(readBytes(readFile(t, path+goodSuffix), RecoveryCode(code))), v.Accounts())
}

func TestCopyOfADeletedKeychainIsKept(t *testing.T) {
	path, _, want := sampleFile(t)
	check(t, os.Remove(path))
	info, err := Stat(path)
	wantErr(t, err, fs.ErrNotExist)
	same(t, info.LastGood.IsZero(), false)
	v, _, err := Create(path, "another")
	check(t, err)
	check(t, v.Close())
	same(t, open(t, must(filepath.Glob(path + previousSuffix + "*"))[0], Password(master)).Accounts(), want)
}

func TestTamperingIsDetected(t *testing.T) {
	v, path, _ := newVault(t)
	check(t, save(v, numbered(3)...))
	current := func() image { img, _, _ := readImage(path, true); return img }
	find := func(img image, kind byte, id string) boltfile.Entry {
		n := v.store.name(kind, id)
		return img.records[slices.IndexFunc(img.records, func(e boltfile.Entry) bool { return name(e.Key) == n })]
	}
	must(v.AddKeyringSlot())
	before := current()
	check(t, v.RemoveKeyringSlot())
	check(t, save(v, Account{ID: "id0", Password: "newer"}))
	check(t, drop(v, "id2"))
	a, b := find(current(), kindAccount, "id0"), find(current(), kindAccount, "id1")
	attacks := map[string]image{
		"record removed":     {records: []boltfile.Entry{{Key: a.Key}}},
		"record rolled back": {records: []boltfile.Entry{find(before, kindAccount, "id0")}},
		"record revived":     {records: []boltfile.Entry{find(before, kindAccount, "id2")}},
		"records swapped":    {records: []boltfile.Entry{{Key: a.Key, Value: b.Value}, {Key: b.Key, Value: a.Value}}},
		"manifest removed":   {records: []boltfile.Entry{{Key: find(before, kindManifest, "").Key}}},
		"slot revived":       {header: before.header},
	}
	if _, err := v.store.open(boltfile.Entry{Key: a.Key, Value: b.Value}); err == nil {
		t.Error("a record opens under another's name")
	}
	check(t, v.Close())
	sound := readFile(t, path)
	for name, attack := range attacks {
		check(t, os.WriteFile(path, sound, 0o600))
		check(t, boltfile.Write(path, attack.batch()))
		if err := openErr(path, Password(master)); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestCostIsBounded(t *testing.T) {
	v, _, _ := newVault(t)
	for _, c := range []cost{{21, 8, 1}, {20, 9, 1}, {17, 8, 9}, {64, 8, 1}, {-1, 8, 1}, {17, 0, 1}, {17, 8, 1 << 30}} {
		_, err := parseHeader(header{Scrypt: c, Slots: v.content.header.Slots}.marshal())
		wantErr(t, err, ErrDamaged)
	}
	must(parseHeader(header{Scrypt: cost{20, 8, 1}, Slots: v.content.header.Slots}.marshal()))
}

func TestNewerFormatIsLeftUntouched(t *testing.T) {
	path, _, _ := sampleFile(t)
	newer := append(binary.BigEndian.AppendUint32(nil, formatVersion+1), "anything"...)
	sum := sha256.Sum256(newer)
	check(t, boltfile.Write(path, image{header: append(newer, sum[:]...)}.batch()))
	before := onDisk(t, path)
	wantErr(t, openErr(path, Password(master)), ErrNewerFormat)
	wantErr(t, RestoreLastGood(path), ErrNewerFormat)
	_, err := Stat(path)
	wantErr(t, err, ErrNewerFormat)
	same(t, onDisk(t, path), before)
}

func TestFileChangedWhileOpen(t *testing.T) {
	v, path, code := newVault(t)
	older := readFile(t, path)
	check(t, save(v, fullAccount()))
	check(t, os.Chtimes(path, time.Time{}, time.Unix(1, 0)))
	check(t, save(v, Account{User: "a touched file is still good"}))
	want := v.Accounts()

	check(t, os.WriteFile(path, older, 0o600))
	check(t, os.Chtimes(path, time.Time{}, time.Unix(2, 0)))
	wantErr(t, drop(v, "full"), errChanged)
	check(t, os.Truncate(path, 9000))
	wantErr(t, drop(v, "full"), ErrDamaged)
	check(t, os.Remove(path))
	wantErr(t, drop(v, "full"), errChanged)
	same(t, v.Accounts(), want)
	same(t, must(readBytes(readFile(t, path+goodSuffix), RecoveryCode(code))), want)
}
