package protocol

import (
	"context"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
)

// testIdP embeds a Server as an IdP would, and commits results as Result says.
type testIdP struct {
	*Server
	t        *testing.T
	origin   string
	client   *Client
	requests atomic.Int64

	mu       sync.Mutex
	keys     *Keys
	accounts map[string]Account // by id
	devices  map[string]DeviceKey
	owners   map[string]string
}

func newTestIdP(t *testing.T, config Config) *testIdP {
	t.Helper()
	p := &testIdP{t: t, keys: GenerateKeys(), accounts: map[string]Account{}, devices: map[string]DeviceKey{}, owners: map[string]string{}}
	web := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.requests.Add(1)
		p.ServeHTTP(w, r)
	}))
	p.origin = "http://" + web.Listener.Addr().String()
	config.Origin, config.Accounts = p.origin, p
	config.Keys = func(context.Context) (*Keys, error) {
		p.mu.Lock()
		defer p.mu.Unlock()
		return p.keys, nil
	}
	var err error
	if p.Server, err = NewServer(config); err != nil {
		t.Fatal(err)
	}
	web.Start()
	t.Cleanup(web.Close)
	p.client = NewClient(web.Client().Transport)
	return p
}

func (p *testIdP) Account(_ context.Context, name string) (Account, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, a := range p.accounts {
		if a.Name == name {
			return a, nil
		}
	}
	return Account{}, ErrNotFound
}

func (p *testIdP) DeviceKey(_ context.Context, id string) (DeviceKey, Account, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	key, ok := p.devices[id]
	if !ok {
		return DeviceKey{}, Account{}, ErrNotFound
	}
	return key, p.accounts[p.owners[id]], nil
}

func (p *testIdP) RevokeKey(_ context.Context, id string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.devices, id)
	return nil
}

func (p *testIdP) addUser(name, password string) {
	p.t.Helper()
	record, err := p.NewRecord(p.t.Context(), name, password)
	if err != nil {
		p.t.Fatal(err)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.accounts["id-"+name] = Account{ID: "id-" + name, Name: name, Record: record}
}

// A testLogin is a login and the cookies of the browser that began it.
type testLogin struct {
	idp     *testIdP
	id      string
	cookies []*http.Cookie
}

func (p *testIdP) begin(l Login) testLogin {
	p.t.Helper()
	w := httptest.NewRecorder()
	id, err := p.Begin(w, httptest.NewRequest(http.MethodGet, "/", nil), l)
	if err != nil {
		p.t.Fatal(err)
	}
	response := w.Result()
	defer response.Body.Close()
	return testLogin{p, id, response.Cookies()}
}

func (l testLogin) open() *Channel {
	l.idp.t.Helper()
	ch, err := l.idp.client.Open(l.idp.t.Context(), l.idp.origin, l.id)
	if err != nil {
		l.idp.t.Fatal(err)
	}
	return ch
}

func (l testLogin) finish(returnURL string) (Result, error) {
	r := httptest.NewRequest(http.MethodGet, returnURL, nil)
	for _, cookie := range l.cookies {
		r.AddCookie(cookie)
	}
	result, err := l.idp.Finish(httptest.NewRecorder(), r)
	if err == nil {
		l.idp.commit(result)
	}
	return result, err
}

func (p *testIdP) commit(result Result) {
	p.mu.Lock()
	defer p.mu.Unlock()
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
	p.accounts[account.ID] = account
}

func eachProof(t *testing.T, test func(*testing.T, *testIdP)) {
	for _, proof := range []Proof{Opaque, Rounds} {
		t.Run(string(proof), func(t *testing.T) { test(t, newTestIdP(t, Config{Proof: proof})) })
	}
}
