package vault

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"go.uber.org/goleak"
)

const master = "correct horse battery staple"

var realCost = newCost

func TestMain(m *testing.M) {
	newCost = cost{LogN: 4, R: 8, P: 1}
	goleak.VerifyTestMain(m)
}

func useRealCost(t testing.TB) {
	cheap := newCost
	newCost = realCost
	t.Cleanup(func() { newCost = cheap })
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantErr(t testing.TB, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

func same[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %.2000s\nwant %.2000s", fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want))
	}
}

func newVault(t testing.TB) (v *Vault, path, code string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "test.keychain")
	v, code, err := Create(path, master)
	check(t, err)
	t.Cleanup(func() { v.Close() })
	return v, path, code
}

func open(t testing.TB, path string, with Secret) *Vault {
	t.Helper()
	v, err := Open(path, with)
	check(t, err)
	t.Cleanup(func() { v.Close() })
	return v
}

func reopen(t testing.TB, v *Vault, path string) *Vault {
	t.Helper()
	check(t, v.Close())
	return open(t, path, Password(master))
}

func openErr(path string, with Secret) error {
	v, err := Open(path, with)
	if err != nil {
		return err
	}
	return v.Close()
}

func save(v *Vault, accounts ...Account) error {
	return v.Update(func(tx *Tx) error {
		for _, a := range accounts {
			if _, err := tx.Put(a); err != nil {
				return err
			}
		}
		return nil
	})
}

func drop(v *Vault, id string) error {
	return v.Update(func(tx *Tx) error {
		tx.Delete(id)
		return nil
	})
}

func numbered(n int) []Account {
	accounts := make([]Account, n)
	for i := range accounts {
		accounts[i] = Account{
			ID: fmt.Sprint("id", i), IdP: fmt.Sprintf("https://idp%d.example.org", i), User: fmt.Sprintf("user%d@example.org", i),
			Password: fmt.Sprintf("password-%012d", i), Title: fmt.Sprint("Site ", i), URL: fmt.Sprintf("https://idp%d.example.org/login", i),
		}
	}
	return accounts
}

func fullAccount() Account {
	at := func(day int) time.Time { return time.Date(2026, 1, day, 3, 4, 5, 6, time.UTC).Local() }
	return Account{
		ID: "full", IdP: "https://idp.example.org", User: "joão", Password: "pässword \xff\x00", Proof: "opaque",
		Candidates: []Candidate{{Password: "next", Key: &DeviceKey{ID: "k2", Seed: []byte("second seed"), Expires: at(9)}, Added: at(2)}, {Password: "other"}},
		Key:        &DeviceKey{ID: "k1", Seed: []byte("first seed"), Expires: at(8)},
		PriorKey:   &DeviceKey{ID: "k0", Seed: []byte("prior seed"), Expires: at(1)},
		Trusted:    []string{"https://sp.example.org/saml", "client"},
		Title:      "Work", URL: "https://idp.example.org/login", Notes: "two\nlines", Created: at(1), Modified: at(3),
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	check(t, err)
	return b
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for ", what)
		}
	}
}
