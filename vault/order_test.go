package vault

import (
	"path/filepath"
	"testing"
	"testing/synctest"
)

func TestAccountsKeepTheirOrderWhenTheClockStandsStill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v, _, err := Create(filepath.Join(t.TempDir(), "keychain"), master)
		check(t, err)
		defer v.Close()
		var want, got string
		for _, title := range "abcdefghij" {
			want += string(title)
			check(t, v.Update(func(tx *Tx) error {
				_, err := tx.Put(Account{User: "ann", Title: string(title)})
				return err
			}))
		}
		for _, a := range v.Accounts() {
			got += a.Title
		}
		same(t, got, want)
	})
}
