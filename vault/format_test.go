package vault

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"
)

// The fixture was written by the first release and must never be regenerated.
const (
	v1File = "testdata/v1.keychain"
	v1Code = "H79X-RPAE-T224-P2V6-KK0T-K5KM-FK5D-NTW5"
)

var (
	v1Provider = Provider{Origin: "https://idp.example.org", Fingerprint: "fingerprint", CA: "certificate"}
	v1Event    = Event{time.Unix(1_800_000_000, 0), "https://idp.example.org", "client", "Photos", "joão", "sign-in", "key", "ok"}
)

func TestVersion1Opens(t *testing.T) {
	path := filepath.Join(t.TempDir(), "v1.keychain")
	check(t, os.WriteFile(path, readFile(t, v1File), 0o600))
	for _, secret := range []Secret{Password(master), RecoveryCode(v1Code), KeyringKey(bytes.Repeat([]byte{7}, keySize))} {
		v := open(t, path, secret)
		same(t, v.Accounts(), []Account{fullAccount()})
		same(t, v.Providers(), []Provider{v1Provider})
		same(t, must(v.History()), []Event{v1Event})
		// Replacing a record works only if names are still blinded in the same way.
		check(t, v.Update(func(tx *Tx) error { return tx.PutProvider(v1Provider) }))
		same(t, len(v.store.versions), 3)
		check(t, v.Close())
	}
}

func FuzzFile(f *testing.F) {
	f.Add(readFile(f, v1File))
	path, _, _ := sampleFile(f)
	f.Add(readFile(f, path))
	f.Fuzz(func(t *testing.T, file []byte) {
		got, err := readBytes(file, RecoveryCode(v1Code))
		if err == nil {
			same(t, got, []Account{fullAccount()})
		} else if !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrWrongSecret) {
			t.Fatal(err)
		}
	})
}

func FuzzHeader(f *testing.F) {
	img, _, err := readImage(v1File, false)
	check(f, err)
	f.Add(img.header[:len(img.header)-sha256.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		sum := sha256.Sum256(body)
		h, err := parseHeader(append(bytes.Clone(body), sum[:]...))
		if err != nil {
			return
		}
		if 128*h.Scrypt.R<<h.Scrypt.LogN > 1<<30 {
			t.Fatalf("cost %v was accepted", h.Scrypt)
		}
		_, err = h.unwrap(RecoveryCode("wrong"))
		wantErr(t, err, ErrWrongSecret)
	})
}

func FuzzRecord(f *testing.F) {
	account := fullAccount()
	for _, r := range []record{&account, &v1Provider, &numberedEvent{1, v1Event}, newManifest(nil, tally{})} {
		f.Add(encode(r))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		r, err := decode(b)
		if err != nil {
			wantErr(t, err, ErrDamaged)
		} else if again, err := decode(encode(r)); err != nil || !reflect.DeepEqual(again, r) {
			t.Fatalf("%+v became %+v, %v", r, again, err)
		}
	})
}

func TestRecoveryCodeIgnoresStrayBytes(t *testing.T) {
	for _, typed := range []string{"h7\xf6²", "h7\xf6²\n", "\xf6h7²", "h72\xe2"} {
		got, err := RecoveryCode(typed).bytes()
		check(t, err)
		same(t, string(got), "H72")
	}
}

func FuzzRecoveryCode(f *testing.F) {
	f.Add(v1Code)
	f.Add("оo-ＩL ß\xff")
	f.Fuzz(func(t *testing.T, typed string) {
		want, err := RecoveryCode(typed).bytes()
		if err != nil || len(typed) > maxSecretSize/2 {
			return
		}
		got, err := RecoveryCode(" " + typed + "-\r\n").bytes()
		check(t, err)
		same(t, got, want)
	})
}
