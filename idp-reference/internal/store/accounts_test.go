package store

import (
	"errors"
	"fmt"
	"time"
)

func testUsers(f fixture) {
	ada := f.addUser(User{Name: "ada'; --", Email: "Ada@Example.org", DisplayName: "Ада", Groups: []string{"b", "a"}, Record: []byte{0, 1}})
	f.addUser(User{Name: "bob"})
	f.addUser(User{Name: "eve", Groups: []string{"a"}}) // a second user without an address

	got, err := f.UserByEmail(f.ctx, "ADA@example.ORG")
	must(f.t, err)
	ada.Groups, ada.Created = []string{"a", "b"}, ada.Created.UTC().Truncate(time.Millisecond)
	equal(f.t, "ada", got, ada)
	bob, err := f.UserByName(f.ctx, "bob")
	must(f.t, err)
	equal(f.t, "bob's record", bob.Record, nil)

	for _, name := range []string{"ada", "", "nul\x00", "\xff"} {
		fails(f.t, "looking for "+name, errOf(f.UserByName(f.ctx, name)), ErrNotFound)
	}
	bob.Email = "ada@example.org"
	fails(f.t, "a taken address", f.Update(f.ctx, func(tx *Tx) error { return tx.SaveProfile(f.ctx, bob) }), ErrExists)

	groups, err := f.Groups(f.ctx)
	must(f.t, err)
	equal(f.t, "groups", groups, []Group{{"a", 2}, {"b", 1}})
	f.signIn(ada, "laptop", soon())
	f.update(func(tx *Tx) error { return tx.DeleteUser(f.ctx, ada.ID) })
	var members []string
	must(f.t, f.EachMember(f.ctx, "a", func(u User) error { members = append(members, u.Name); return nil }))
	equal(f.t, "members", members, []string{"eve"})
	equal(f.t, "rows left of ada", f.rows("devices")+f.rows("sessions")+f.rows("participants"), 0)
}

func testGenerations(f fixture) {
	ada, bob := f.addUser(User{Name: "ada", Record: []byte("old")}), f.addUser(User{Name: "bob"})
	f.signIn(ada, "ada's", soon())
	f.signIn(bob, "bob's", soon())
	f.update(func(tx *Tx) error {
		return tx.AddInvitation(f.ctx, Invitation{ID: "i", UserID: ada.ID, Hash: []byte{1}, Expires: soon()})
	})
	must(f.t, errOf(f.Invitation(f.ctx, "i")))

	ada.Record = []byte("new")
	f.update(func(tx *Tx) error { return errOf(tx.NextGeneration(f.ctx, ada)) })
	got, err := f.User(f.ctx, ada.ID)
	must(f.t, err)
	equal(f.t, "record and generation", fmt.Sprintf("%s %d", got.Record, got.Generation), "new 2")
	fails(f.t, "the key", errOf(f.Device(f.ctx, "ada's")), ErrNotFound)
	fails(f.t, "the invitation", errOf(f.Invitation(f.ctx, "i")), ErrNotFound)
	equal(f.t, "sessions", f.rows("sessions"), 1)
	must(f.t, errors.Join(errOf(f.Device(f.ctx, "bob's")), errOf(f.Session(f.ctx, "bob's"))))

	f.signIn(ada, "stale", soon())
	fails(f.t, "a session of the old generation", errOf(f.Session(f.ctx, "stale")), ErrNotFound)
}

func testDevices(f fixture) {
	ada, bob := f.addUser(User{Name: "ada"}), f.addUser(User{Name: "bob"})
	f.signIn(ada, "old", soon())
	add := func(tx *Tx, u User, id, replaces string) error {
		return tx.AddDevice(f.ctx, Device{ID: id, UserID: u.ID, PublicKey: []byte{1}, Expires: soon()}, replaces)
	}
	f.update(func(tx *Tx) error {
		fails(f.t, "bob revoking ada's key", tx.RevokeDevice(f.ctx, bob.ID, "old"), ErrNotFound)
		fails(f.t, "bob using ada's key", tx.UseDevice(f.ctx, bob.ID, "old"), ErrNotFound)
		return errors.Join(add(tx, bob, "bob's", "old"), tx.UseDevice(f.ctx, ada.ID, "old"), add(tx, ada, "new", "old"))
	})
	var owners []string
	must(f.t, f.EachDevice(f.ctx, func(d Device, owner string) error { owners = append(owners, owner+" "+d.ID); return nil }))
	equal(f.t, "devices", owners, []string{"ada new", "bob bob's"})
	f.update(func(tx *Tx) error { return tx.RevokeDevice(f.ctx, ada.ID, "new") })
	equal(f.t, "sessions of the replaced key", f.rows("sessions"), 0)

	f.update(func(tx *Tx) (err error) {
		for i := range MaxDevices + 5 {
			err = errors.Join(err, add(tx, ada, fmt.Sprint(i), ""))
		}
		return err
	})
	equal(f.t, "devices", f.rows("devices"), MaxDevices+1)
	must(f.t, errOf(f.Device(f.ctx, fmt.Sprint(MaxDevices+4))))
}

func testSessions(f fixture) {
	ada := f.addUser(User{Name: "ada"})
	f.signIn(ada, "live", soon())
	f.signIn(ada, "expired", time.Now().Add(-time.Second))
	fails(f.t, "an expired session", errOf(f.SessionByToken(f.ctx, []byte("expired"))), ErrNotFound)
	s, err := f.SessionByToken(f.ctx, []byte("live"))
	must(f.t, err)
	equal(f.t, "its user", s.User.Name, "ada")

	s.TokenHash, s.Method = []byte("renewed"), "key"
	wiki := Participant{SessionID: "live", EntityID: "wiki", NameID: "ada"}
	f.update(func(tx *Tx) error {
		return errors.Join(tx.SaveSession(f.ctx, s), tx.UseSession(f.ctx, s.ID), tx.AddParticipant(f.ctx, wiki))
	})
	fails(f.t, "the old token", errOf(f.SessionByToken(f.ctx, []byte("live"))), ErrNotFound)
	participants, err := f.Participants(f.ctx, "live")
	must(f.t, err)
	equal(f.t, "participants", participants, []Participant{wiki})

	f.update(func(tx *Tx) error {
		must(f.t, tx.EndSession(f.ctx, "live"))
		fails(f.t, "using an ended session", tx.UseSession(f.ctx, "live"), ErrNotFound)
		return tx.EndSession(f.ctx, "expired")
	})
	participants, err = f.ParticipantsNamed(f.ctx, "wiki", "ada")
	must(f.t, err)
	equal(f.t, "participants of ended sessions", participants, nil)
}
