package store

import (
	"fmt"
	"testing"
)

func TestOnlySoManyFormerNamesAreKept(t *testing.T) {
	f := open(t, newFile(t))
	u := f.addUser(User{Name: "ada", Record: []byte("record")})
	for i := range 3 * maxFormerNames {
		u.Name = fmt.Sprint("ada", i)
		f.update(func(tx *Tx) error { return tx.RenameUser(f.ctx, u) })
		equal(t, "former names", f.rows("former_names"), min(i+1, maxFormerNames))
	}
}
