package signin

import (
	"errors"
	"testing"

	"tacit/idp-reference/internal/instance"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// Finish checks the account too, but before the transaction: whatever changes
// between the two must be caught here.
func TestCommitChecksTheAccountAgain(t *testing.T) {
	ctx, location := t.Context(), instance.Location{Dir: t.TempDir()}
	if err := instance.Init(ctx, location, "http://localhost", protocol.Opaque, "test"); err != nil {
		t.Fatal(err)
	}
	idp, err := instance.Open(ctx, location)
	if err != nil {
		t.Fatal(err)
	}
	defer idp.Close()
	err = idp.Store.Update(ctx, func(tx *store.Tx) error {
		ada, err1 := tx.AddUser(ctx, store.User{Name: "ada"})
		bob, err2 := tx.AddUser(ctx, store.User{Name: "bob", Disabled: true})
		for account, want := range map[*protocol.Account]error{
			{ID: ada.ID, Name: "ada", Generation: ada.Generation}:     nil,
			{ID: ada.ID, Name: "ada", Generation: ada.Generation - 1}: errOutdated,
			{ID: ada.ID, Name: "was-ada", Generation: ada.Generation}: errOutdated,
			{ID: bob.ID, Name: "bob", Generation: bob.Generation}:     errOutdated,
			{ID: "removed", Name: "ada", Generation: ada.Generation}:  store.ErrNotFound,
		} {
			result := protocol.Result{Login: protocol.Login{Purpose: protocol.SignIn}, Account: *account}
			user, err := tx.LockUser(ctx, result.Account.ID)
			if err == nil {
				_, err = commitAccount(ctx, tx, user, result)
			}
			if !errors.Is(err, want) {
				t.Errorf("%+v: got %v, want %v", account, err, want)
			}
		}
		byRevokedKey := protocol.Result{Account: protocol.Account{ID: ada.ID}, Method: protocol.ByKey, KeyID: "revoked"}
		if _, err := commitDevice(ctx, tx, byRevokedKey); !errors.Is(err, store.ErrNotFound) {
			t.Errorf("a revoked key: %v", err)
		}
		return errors.Join(err1, err2)
	})
	if err != nil {
		t.Fatal(err)
	}
}
