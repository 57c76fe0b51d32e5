package store

import (
	"context"
	"errors"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"tacit/idp-reference/internal/seal"
)

// conformance is the suite that every database must pass.
func conformance(t *testing.T, newLocation func(*testing.T) string) {
	for name, test := range map[string]func(fixture){
		"users":        testUsers,
		"generations":  testGenerations,
		"devices":      testDevices,
		"sessions":     testSessions,
		"services":     testServices,
		"grants":       testGrants,
		"audit":        testAudit,
		"sweep":        testSweep,
		"state":        testState,
		"state bounds": testStateBounds,
		"races":        testRaces,
		"rollback":     testRollback,
		"last admin":   testLastAdmin,
		"self-service": testNamesAndConnections,
		"newer schema": testNewerSchema,
		"copy":         func(f fixture) { testCopy(f, newLocation(f.t)) },
	} {
		t.Run(name, func(t *testing.T) {
			f := open(t, newLocation(t))
			test(f)
			checkPlans(t, f.Store)
		})
	}
}

type fixture struct {
	*Store
	t        *testing.T
	ctx      context.Context
	location string
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func fails(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: got the error %v, want %v", what, got, want)
	}
}

func errOf[T any](_ T, err error) error { return err }

func newKey(t *testing.T) *seal.Key {
	path := filepath.Join(t.TempDir(), "key")
	must(t, seal.Create(path))
	key, err := seal.Load(path)
	must(t, err)
	return key
}

func open(t *testing.T, location string) fixture { return openWith(t, location, newKey(t)) }

func openWith(t *testing.T, location string, key *seal.Key) fixture {
	s, err := Open(t.Context(), location, key)
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return fixture{s, t, t.Context(), location}
}

func (f fixture) update(change func(*Tx) error) {
	f.t.Helper()
	must(f.t, f.Update(f.ctx, change))
}

func (f fixture) addUser(u User) User {
	f.t.Helper()
	f.update(func(tx *Tx) (err error) { u, err = tx.AddUser(f.ctx, u); return err })
	return u
}

// signIn gives u a device key and a session, both called id.
func (f fixture) signIn(u User, id string, expires time.Time) {
	f.t.Helper()
	f.update(func(tx *Tx) error {
		return errors.Join(
			tx.AddDevice(f.ctx, Device{ID: id, UserID: u.ID, PublicKey: []byte{1}, Expires: expires}, ""),
			tx.SaveSession(f.ctx, Session{ID: id, TokenHash: []byte(id), User: u, DeviceID: id, SignedIn: time.Now(), Expires: expires}),
			tx.AddParticipant(f.ctx, Participant{SessionID: id, EntityID: "wiki", NameID: u.Name}))
	})
}

func (f fixture) rows(table string) (n int) {
	f.t.Helper()
	must(f.t, f.db.QueryRowContext(f.ctx, "SELECT COUNT(*) FROM "+table).Scan(&n))
	return n
}

func soon() time.Time { return time.Now().Add(time.Hour) }

// race runs n tries at once, and counts those that won.
func race(t *testing.T, n int, try func(i int) (bool, error)) int {
	var wins atomic.Int64
	var racers sync.WaitGroup
	start := make(chan struct{})
	for i := range n {
		racers.Go(func() {
			<-start
			if won, err := try(i); err != nil {
				t.Error(err)
			} else if won {
				wins.Add(1)
			}
		})
	}
	close(start)
	racers.Wait()
	return int(wins.Load())
}

func testRaces(f fixture) {
	// Two handles, as two replicas or a server and a command have.
	handles := []fixture{f, openWith(f.t, f.location, f.key)}
	ada := f.addUser(User{Name: "ada"})
	for name, change := range map[string]func(*Tx) error{
		"one name":       func(tx *Tx) error { return errOf(tx.AddUser(f.ctx, User{Name: "bob"})) },
		"one message":    func(tx *Tx) error { return tx.UseOnce(f.ctx, "message", soon()) },
		"one generation": func(tx *Tx) error { return errOf(tx.NextGeneration(f.ctx, ada)) },
	} {
		equal(f.t, name, race(f.t, 50, func(i int) (bool, error) {
			err := handles[i%2].Update(f.ctx, change)
			if errors.Is(err, ErrExists) || errors.Is(err, ErrNotFound) {
				return false, nil
			}
			return true, err
		}), 1)
	}

	race(f.t, 50, func(i int) (bool, error) {
		return true, handles[i%2].Update(f.ctx, func(tx *Tx) error {
			u, err := tx.LockUser(f.ctx, ada.ID)
			u.DisplayName += "x"
			return errors.Join(err, tx.SaveProfile(f.ctx, u))
		})
	})
	ada, err := f.User(f.ctx, ada.ID)
	must(f.t, err)
	equal(f.t, "edits under the lock", len(ada.DisplayName), 50)

	for _, step := range [][2][]byte{{nil, []byte("open")}, {[]byte("open"), []byte("passed")}, {[]byte("passed"), nil}} {
		equal(f.t, "winners of a step", race(f.t, 50, func(i int) (bool, error) {
			return handles[i%2].State(1000).Swap(f.ctx, "login:x", step[0], step[1], soon())
		}), 1)
	}
}

func testRollback(f fixture) {
	failure := errors.New("failure")
	fails(f.t, "update", f.Update(f.ctx, func(tx *Tx) error {
		return errors.Join(errOf(tx.AddUser(f.ctx, User{Name: "ada"})), failure)
	}), failure)
	equal(f.t, "users", f.rows("users"), 0)
}

func testNewerSchema(f fixture) {
	_, err := f.db.ExecContext(f.ctx, `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, TRUE)`)
	must(f.t, err)
	if _, err := Open(f.ctx, f.location, f.key); err == nil || !strings.Contains(err.Error(), "newer tacit-idp") {
		f.t.Errorf("opening gave %v", err)
	}
}

func testCopy(f fixture, empty string) {
	ada := f.addUser(User{Name: "123", Email: "a@example.org", Groups: []string{"staff"}, Record: []byte("record")})
	f.addUser(User{Name: "bob", Disabled: true})
	f.signIn(ada, "laptop", soon())
	f.update(func(tx *Tx) error { return tx.AddKey(f.ctx, Key{ID: "k", Secret: []byte("secret")}) })
	backup, restored := openWith(f.t, newFile(f.t), f.key), openWith(f.t, empty, f.key)
	must(f.t, f.CopyTo(f.ctx, backup.Store))
	must(f.t, backup.CopyTo(f.ctx, restored.Store))

	contents := func(f fixture) (all struct {
		Users   []User
		Devices []Device
		Keys    []Key
	}) {
		var errs [3]error
		errs[0] = f.EachUser(f.ctx, func(u User) error { all.Users = append(all.Users, u); return nil })
		all.Devices, errs[1] = f.Devices(f.ctx, ada.ID)
		all.Keys, errs[2] = f.Keys(f.ctx)
		must(f.t, errors.Join(errs[:]...))
		return all
	}
	equal(f.t, "restored", contents(restored), contents(f))
	equal(f.t, "restored sessions", restored.rows("sessions"), 0)
	fails(f.t, "restoring twice", backup.CopyTo(f.ctx, restored.Store), ErrExists)
}
