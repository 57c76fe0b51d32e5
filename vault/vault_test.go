package vault

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

func TestEverythingSurvivesReopening(t *testing.T) {
	v, path, code := newVault(t)
	provider := Provider{Origin: "https://idp.example.org", Fingerprint: "abc", CA: "pem"}
	check(t, save(v, fullAccount()))
	check(t, v.Update(func(tx *Tx) error { return tx.PutProvider(provider) }))
	check(t, v.Record(Event{IdP: provider.Origin, Outcome: "ok"}))
	history := must(v.History())
	key := must(v.AddKeyringSlot())
	check(t, v.Close())
	for _, secret := range []Secret{Password(master), RecoveryCode(code), KeyringKey(key)} {
		v := open(t, path, secret)
		same(t, v.Accounts(), []Account{fullAccount()})
		same(t, v.Providers(), []Provider{provider})
		same(t, must(v.History()), history)
		check(t, v.Close())
	}
}

func TestOpenRefusals(t *testing.T) {
	v, path, code := newVault(t)
	wantErr(t, openErr(path, Password(master)), ErrInUse)
	wantErr(t, RestoreLastGood(path), ErrInUse)
	wrong := []Secret{{}, Password(""), Password(master + " "), Password(code), RecoveryCode(master), RecoveryCode(code[1:]), KeyringKey(nil)}
	for _, secret := range wrong {
		wantErr(t, v.Check(secret), ErrWrongSecret)
	}
	check(t, v.Close())
	for _, secret := range wrong {
		wantErr(t, openErr(path, secret), ErrWrongSecret)
	}
	wantErr(t, openErr(path+"x", Password(master)), fs.ErrNotExist)
	_, _, err := Create(path, "another")
	wantErr(t, err, fs.ErrExist)
	check(t, openErr(path, Password(master)))
}

func TestFailedUpdateChangesNothing(t *testing.T) {
	v, path, _ := newVault(t)
	check(t, save(v, fullAccount()))
	stop := errors.New("stop")
	wantErr(t, v.Update(func(tx *Tx) error {
		tx.Delete("full")
		must(tx.Put(Account{User: "new"}))
		return stop
	}), stop)
	same(t, v.Accounts(), []Account{fullAccount()})
	same(t, reopen(t, v, path).Accounts(), []Account{fullAccount()})
}

func TestValuesAreCopies(t *testing.T) {
	v, _, _ := newVault(t)
	spoil := func(a Account) {
		a.Key.Seed[0]++
		a.Key.ID = "spoilt"
		a.Trusted[0] = "spoilt"
		a.Candidates[0].Password = "spoilt"
		a.Candidates[0].Key.Seed[0]++
	}
	given := fullAccount()
	check(t, save(v, given))
	spoil(given)
	spoil(v.Accounts()[0])
	spoil(v.AccountsAt(given.IdP)[0])
	got, _ := v.Account("full")
	spoil(got)
	check(t, v.Update(func(tx *Tx) error {
		got, _ := tx.Account("full")
		spoil(got)
		spoil(tx.AccountsAt(given.IdP)[0])
		return nil
	}))
	kept := v.Accounts()
	check(t, v.Close())
	same(t, kept, []Account{fullAccount()})
}

func TestPutSetsIDAndTimes(t *testing.T) {
	v, _, _ := newVault(t)
	check(t, save(v, Account{User: "a"}, Account{User: "a"}, fullAccount(), fullAccount()))
	all := v.Accounts()
	if len(all) != 3 || all[0].ID == "" || all[0].Created.IsZero() || !all[0].Modified.Equal(all[0].Created) {
		t.Fatalf("new accounts: %+v", all)
	}
	if !all[2].Created.Equal(fullAccount().Created) || all[2].Modified.Before(all[0].Created) {
		t.Fatalf("replaced account: %+v", all[2])
	}
}

func TestAgreesWithAMap(t *testing.T) {
	v, path, _ := newVault(t)
	model := map[string]Account{}
	agree := func(t *rapid.T, at func(string) []Account) {
		n := 0
		for _, idp := range []string{"a", "b", ""} {
			for _, a := range at(idp) {
				if want, ok := model[a.ID]; !ok || want.IdP != idp || want.Notes != a.Notes {
					t.Fatalf("account %q at %q differs", a.ID, idp)
				}
				n++
			}
		}
		if n != len(model) {
			t.Fatalf("%d accounts, want %d", n, len(model))
		}
	}
	rapid.Check(t, func(r *rapid.T) {
		check(t, v.Update(func(tx *Tx) error {
			for range rapid.IntRange(1, 40).Draw(r, "changes") {
				id := fmt.Sprint(rapid.IntRange(0, 300).Draw(r, "id"))
				if size := rapid.SampledFrom([]int{-1, -1, 0, 300, 9000}).Draw(r, "size"); size < 0 {
					delete(model, id)
					tx.Delete(id)
				} else {
					model[id] = Account{ID: id, IdP: rapid.SampledFrom([]string{"a", "b", ""}).Draw(r, "idp"), Notes: strings.Repeat("n", size)}
					must(tx.Put(model[id]))
				}
			}
			agree(r, tx.AccountsAt)
			return nil
		}))
		agree(r, v.AccountsAt)
		v = reopen(t, v, path)
		agree(r, v.AccountsAt)
	})
}

func TestCloseBesideOtherCalls(t *testing.T) {
	v, path, _ := newVault(t)
	var started, finished sync.WaitGroup
	for _, call := range []func() error{
		func() error { return save(v, fullAccount()) },
		func() error { return v.Record(Event{}) },
		func() error { return v.Check(Password(master)) },
		func() error { _, err := v.ChangePassword(master); return err },
		func() error { _, err := v.AddKeyringSlot(); return err },
		func() error { v.Accounts(); v.Providers(); _, err := v.History(); return err },
	} {
		started.Add(1)
		finished.Go(func() {
			err := call()
			started.Done()
			for err == nil {
				err = call()
			}
			if !errors.Is(err, ErrClosed) {
				t.Error(err)
			}
		})
	}
	started.Wait()
	check(t, v.Close())
	finished.Wait()
	if _, ok := v.Account("full"); ok || len(v.Accounts())+len(v.AccountsAt(fullAccount().IdP)) > 0 {
		t.Fatal("a closed keychain shows accounts")
	}
	same(t, len(reopen(t, v, path).Accounts()), 1)
}

func TestCloseDropsTheKeys(t *testing.T) {
	v, _, _ := newVault(t)
	check(t, save(v, fullAccount()))
	key, seed := v.store.key, v.content.accounts["full"].Key.Seed
	check(t, v.Close())
	same(t, key, make([]byte, keySize))
	same(t, seed, make([]byte, len(seed)))
}

func TestLinkedKeychainIsChangedWhereItLives(t *testing.T) {
	v, path, _ := newVault(t)
	check(t, v.Close())
	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(path, link); err != nil {
		t.Skip(err)
	}
	v = open(t, link, Password(master))
	wantErr(t, openErr(path, Password(master)), ErrInUse)
	must(v.ChangePassword("new"))
	check(t, v.Close())
	check(t, openErr(path, Password("new")))
}
