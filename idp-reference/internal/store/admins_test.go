package store

import (
	"errors"
	"fmt"
	"time"
)

// testLastAdmin has all administrators leave at once, each in another way.
func testLastAdmin(f fixture) {
	ways := []func(*Tx, User) error{
		func(tx *Tx, u User) error { return tx.DeleteUser(f.ctx, u.ID) },
		func(tx *Tx, u User) error { return tx.SetAdmin(f.ctx, u.ID, false) },
		func(tx *Tx, u User) error { u.Disabled = true; return errOf(tx.NextGeneration(f.ctx, u)) },
	}
	var admins []User
	for round := range 10 {
		for len(admins) < len(ways) {
			u := f.addUser(User{Name: fmt.Sprint("admin", round, len(admins)), Record: []byte("record")})
			f.update(func(tx *Tx) error { return tx.SetAdmin(f.ctx, u.ID, true) })
			admins = append(admins, u)
		}
		var last User
		stayed := race(f.t, len(ways), func(i int) (bool, error) {
			err := f.Update(f.ctx, func(tx *Tx) error {
				defer time.Sleep(5 * time.Millisecond) // so that the transactions overlap, if they can
				return ways[i](tx, admins[i])
			})
			if errors.Is(err, ErrLastAdmin) {
				last = admins[i]
				return true, nil
			}
			return false, err
		})
		equal(f.t, "administrators who had to stay", stayed, 1)
		admins = []User{last}
	}
}

func testNamesAndConnections(f fixture) {
	ada, bob := f.addUser(User{Name: "ada", Record: []byte("record")}), f.addUser(User{Name: "bob", DisplayName: "Bob Ross"})
	rename := func(u User, name string) error {
		u.Name = name
		return f.Update(f.ctx, func(tx *Tx) error { return tx.RenameUser(f.ctx, u) })
	}
	must(f.t, rename(ada, "countess"))
	fails(f.t, "a name in use", rename(bob, "countess"), ErrExists)
	fails(f.t, "a retired name", rename(bob, "ada"), ErrExists)
	must(f.t, rename(ada, "ada"))
	found, err := f.SearchUsers(f.ctx, "ROSS", "", 5)
	must(f.t, err)
	equal(f.t, "users found", len(found), 1)

	f.signIn(ada, "one", soon())
	f.signIn(ada, "two", soon())
	f.update(func(tx *Tx) error {
		must(f.t, tx.AddBroker(f.ctx, Broker{Origin: "https://a", EntityID: "https://a/sp"}, 1))
		fails(f.t, "one application too many", tx.AddBroker(f.ctx, Broker{Origin: "https://b"}, 1), ErrUsedUp)
		must(f.t, tx.EndOtherSessions(f.ctx, Session{ID: "one", User: ada}, ""))
		must(f.t, tx.Connect(f.ctx, ada.ID, "oidc:shop", "Shop"))
		must(f.t, tx.SetRevoked(f.ctx, ada.ID, "oidc:shop", true))
		must(f.t, tx.Connect(f.ctx, ada.ID, "oidc:shop", "New name"))
		revoked, err := tx.Revoked(f.ctx, ada.ID, "oidc:shop")
		equal(f.t, "revoked", revoked, true)
		return err
	})
	connections, err := f.Connections(f.ctx, ada.ID)
	must(f.t, err)
	equal(f.t, "the connection's name", connections[0].Name, "New name")
	browsers, err := f.Browsers(f.ctx, ada.ID, 5)
	must(f.t, err)
	equal(f.t, "sessions left", len(browsers), 1)
}
