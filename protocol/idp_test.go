package protocol

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"tacit/protocol/internal/wire"
)

const testOrigin, alicePassword = "https://idp.example", "crème brûlée"

// fixture is what the first release stored for alice at testOrigin. Every test
// IdP starts from it, which also spares each test a run of Argon2.
var fixture = func() (f struct {
	Keys             json.RawMessage
	FirstFingerprint string `json:"first_fingerprint"`
	Fingerprint      string
	Records          map[Proof][]byte
},
) {
	if err := json.Unmarshal(must(os.ReadFile("testdata/stored-v1.json")), &f); err != nil {
		panic(err)
	}
	return f
}()

var alice = Credentials{User: "alice", Password: alicePassword}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

func wantErr(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

// testIdP embeds a Server as an IdP would, and commits results as Result says.
// It is its client's transport too, so nothing is dialled.
type testIdP struct {
	*Server
	t       *testing.T
	client  *Client
	address string // the helper's

	mu       sync.Mutex
	keys     *Keys
	accounts map[string]*Account // by id
	devices  map[string]DeviceKey
	owners   map[string]string
	broken   error // what look-ups of accounts return
	events   []Event
	trips    []trip
}

// A trip is a request and its answer, as the network sees them.
type trip struct {
	status         int
	request, reply []byte
}

func newTestIdP(t *testing.T, config Config) *testIdP {
	p := &testIdP{
		t: t, address: "192.0.2.1:1000", keys: must(ParseKeys(fixture.Keys)),
		devices: map[string]DeviceKey{}, owners: map[string]string{},
	}
	if config.Origin == "" {
		config.Origin = testOrigin
	}
	config.Accounts = p
	config.Keys = func(context.Context) (*Keys, error) { return p.keys, nil }
	config.Observe = func(_ context.Context, e Event) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.events = append(p.events, e)
	}
	p.Server, p.client = must(NewServer(config)), NewClient(p)
	p.accounts = map[string]*Account{
		"a": {ID: "a", Name: "alice", Record: fixture.Records[p.config.Proof]},
		"b": {ID: "b", Name: "bob"},
	}
	return p
}

// withIdP runs a test on a clock that time.Sleep moves at once.
func withIdP(t *testing.T, proof Proof, test func(*testing.T, *testIdP)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, newTestIdP(t, Config{Proof: proof})) })
}

func eachProof(t *testing.T, test func(*testing.T, *testIdP)) {
	for _, proof := range []Proof{Opaque, Rounds} {
		t.Run(string(proof), func(t *testing.T) { withIdP(t, proof, test) })
	}
}

func (p *testIdP) post(path string, body []byte) trip {
	r, w := httptest.NewRequest(http.MethodPost, path, bytes.NewReader(body)), httptest.NewRecorder()
	r.RemoteAddr = p.address
	p.ServeHTTP(w, r)
	done := trip{w.Code, body, w.Body.Bytes()}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.trips = append(p.trips, done)
	return done
}

func (p *testIdP) RoundTrip(r *http.Request) (*http.Response, error) {
	done := p.post(r.URL.Path, must(io.ReadAll(r.Body)))
	return respond(done.status, done.reply), nil
}

func respond(status int, body []byte) *http.Response {
	return &http.Response{StatusCode: status, Body: io.NopCloser(bytes.NewReader(body))}
}

func (p *testIdP) last() trip { return p.trips[len(p.trips)-1] }

func (p *testIdP) wantStatus(status int) {
	p.t.Helper()
	if got := p.last().status; got != status {
		p.t.Fatalf("got status %d, want %d", got, status)
	}
}

func (p *testIdP) count(kind EventKind) (n int) {
	for _, e := range p.events {
		if e.Kind == kind {
			n++
		}
	}
	return n
}

func (p *testIdP) Account(_ context.Context, name string) (Account, error) {
	for _, a := range p.accounts {
		if a.Name == name {
			return *a, p.broken
		}
	}
	return Account{}, ErrNotFound
}

func (p *testIdP) DeviceKey(_ context.Context, id string) (DeviceKey, Account, error) {
	key, ok := p.devices[id]
	if !ok {
		return DeviceKey{}, Account{}, ErrNotFound
	}
	return key, *p.accounts[p.owners[id]], p.broken
}

func (p *testIdP) RevokeKey(_ context.Context, id string) error {
	delete(p.devices, id)
	return nil
}

// device gives the credentials of a helper that has signed in to an account before.
func (p *testIdP) device(accountID string) Credentials {
	account := p.accounts[accountID]
	key := &Key{ID: rand.Text(), Seed: wire.Random(ed25519.SeedSize), Expires: time.Now().Add(time.Hour)}
	public := ed25519.NewKeyFromSeed(key.Seed).Public().(ed25519.PublicKey)
	p.devices[key.ID] = DeviceKey{ID: key.ID, PublicKey: public, Generation: account.Generation, Expires: key.Expires}
	p.owners[key.ID] = accountID
	return Credentials{User: account.Name, Password: alicePassword, Key: key, Fingerprint: p.keys.Fingerprint(), Proof: p.config.Proof}
}

func (p *testIdP) commit(result Result) {
	account := p.accounts[result.Account.ID]
	if result.NewKey != nil {
		delete(p.devices, result.KeyID)
		p.devices[result.NewKey.ID], p.owners[result.NewKey.ID] = *result.NewKey, account.ID
	}
	if result.NewRecord != nil {
		account.Record = result.NewRecord
	}
	switch result.Login.Purpose {
	case Enrol, Change:
		account.Generation++
	case Rename:
		account.Name = result.Login.NewUser
	}
}
