package transfer

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"tacit/vault"
)

func TestMain(m *testing.M) {
	workFactor = 4
	os.Exit(m.Run())
}

func ok[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func expect[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("\ngot  %#v\nwant %#v", got, want)
	}
}

func newKeychain(t testing.TB) *vault.Vault {
	v, _, err := vault.Create(filepath.Join(t.TempDir(), "keychain"), "master")
	ok(v, err)(t)
	t.Cleanup(func() { v.Close() })
	return v
}

// reset leaves only the given accounts. Tests share a keychain, as each costs a scrypt.
func reset(t testing.TB, v *vault.Vault, accounts ...vault.Account) {
	ok(0, v.Update(func(tx *vault.Tx) error {
		for _, a := range tx.Accounts() {
			tx.Delete(a.ID)
		}
		for _, a := range accounts {
			ok(tx.Put(a))(t)
		}
		return nil
	}))(t)
}

// fields is an account's IdP, user, password, title, URL and notes.
type fields [6]string

func fieldsOf(a vault.Account) fields {
	return fields{a.IdP, a.User, a.Password, a.Title, a.URL, a.Notes}
}

func contents(v *vault.Vault) (all []fields) {
	for _, a := range v.Accounts() {
		all = append(all, fieldsOf(a))
	}
	return all
}

// counts is how many were added, merged, the same, in conflict and skipped.
type counts [5]int

func countsOf(r Report) counts {
	return counts{len(r.Added), len(r.Merged), len(r.Same), len(r.Conflicts), len(r.Skipped)}
}
