package daemon

import (
	"bytes"
	"context"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"tacit/protocol"
)

const alicePassword = "alice's own password"

// An idp is a real protocol.Server with accounts in memory.
type idp struct {
	t        *testing.T
	origin   string
	server   *protocol.Server
	requests atomic.Int64
	// fault, if set, answers in the server's place.
	fault atomic.Pointer[http.HandlerFunc]

	mu      sync.Mutex
	keys    *protocol.Keys
	users   map[string]*protocol.Account
	devices map[string]device
	state   map[string][]byte
}

type device struct {
	key   protocol.DeviceKey
	owner *protocol.Account
}

func newIdP(t *testing.T, proof protocol.Proof) *idp {
	p := &idp{t: t, keys: protocol.GenerateKeys(), users: map[string]*protocol.Account{}, devices: map[string]device{}, state: map[string][]byte{}}
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.requests.Add(1)
		if fault := p.fault.Load(); fault != nil {
			(*fault)(w, r)
			return
		}
		p.server.ServeHTTP(w, r)
	}))
	t.Cleanup(web.Close)
	p.origin = web.URL
	p.server = p.replica(proof)
	p.addUser("alice", alicePassword)
	return p
}

func (p *idp) replica(proof protocol.Proof) *protocol.Server {
	server, err := protocol.NewServer(protocol.Config{Origin: p.origin, Proof: proof, Accounts: p, State: p, Keys: func(context.Context) (*protocol.Keys, error) {
		p.mu.Lock()
		defer p.mu.Unlock()
		return p.keys, nil
	}})
	must(p.t, err)
	return server
}

func (p *idp) edit(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
}

func (p *idp) addUser(name, password string) {
	record, err := p.server.NewRecord(p.t.Context(), name, password)
	must(p.t, err)
	p.edit(func() { p.users[name] = &protocol.Account{ID: name, Name: name, Record: record} })
}

func (p *idp) Account(_ context.Context, name string) (a protocol.Account, err error) {
	err = protocol.ErrNotFound
	p.edit(func() {
		if user := p.users[name]; user != nil {
			a, err = *user, nil
		}
	})
	return a, err
}

func (p *idp) DeviceKey(_ context.Context, id string) (k protocol.DeviceKey, a protocol.Account, err error) {
	err = protocol.ErrNotFound
	p.edit(func() {
		if d, ok := p.devices[id]; ok {
			k, a, err = d.key, *d.owner, nil
		}
	})
	return k, a, err
}

func (p *idp) RevokeKey(_ context.Context, id string) error {
	p.edit(func() { delete(p.devices, id) })
	return nil
}

func (p *idp) Get(_ context.Context, key string) (value []byte, _ error) {
	p.edit(func() { value = p.state[key] })
	return value, nil
}

func (p *idp) Swap(_ context.Context, key string, old, value []byte, _ time.Time) (swapped bool, _ error) {
	p.edit(func() {
		if swapped = bytes.Equal(p.state[key], old); swapped {
			p.state[key] = value
		}
	})
	return swapped, nil
}

// begin opens a login, and gives its id and the function that finishes it in the same browser.
func (p *idp) begin(l protocol.Login) (id string, finish func(returnURL string) (protocol.Result, error)) {
	if l.Service.ID == "" {
		l.Service = protocol.Service{ID: "https://photos.example.org", Name: "Photos"}
	}
	begun := httptest.NewRecorder()
	id, err := p.server.Begin(begun, httptest.NewRequest(http.MethodGet, "/", nil), l)
	must(p.t, err)
	return id, func(returnURL string) (protocol.Result, error) {
		r := httptest.NewRequest(http.MethodGet, returnURL, nil)
		cookie, err := http.ParseSetCookie(begun.Header().Get("Set-Cookie"))
		must(p.t, err)
		r.AddCookie(cookie)
		result, err := p.server.Finish(httptest.NewRecorder(), r)
		if err == nil && result.NewKey != nil {
			p.edit(func() { p.commit(result) })
		}
		return result, err
	}
}

func (p *idp) commit(result protocol.Result) {
	user := p.users[result.Account.Name]
	delete(p.devices, result.KeyID)
	p.devices[result.NewKey.ID], user.Generation = device{*result.NewKey, user}, result.NewKey.Generation
	if result.NewRecord != nil {
		user.Record = result.NewRecord
	}
	if name := result.Login.NewUser; name != "" {
		delete(p.users, user.Name)
		user.Name, p.users[name] = name, user
	}
}
