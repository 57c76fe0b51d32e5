package shell_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"

	"github.com/gorilla/mux"

	"tacit/protocol"
)

const herPassword = "alice's own password"

// An idp has one user, alice, and signs her in to one service.
type idp struct {
	app    *app
	origin string
	server *protocol.Server

	mu      sync.Mutex
	alice   protocol.Account
	keys    *protocol.Keys
	devices map[string]protocol.DeviceKey
	next    protocol.Login
	// intercept, if set, takes the helper's requests.
	intercept http.HandlerFunc
	// refusal, if set, answers the calls for a credential.
	refusal string
}

func (a *app) newIdP(proof protocol.Proof) *idp {
	router := mux.NewRouter()
	web := httptest.NewServer(router)
	a.t.Cleanup(web.Close)
	p := &idp{app: a, origin: strings.Replace(web.URL, "127.0.0.1", "university.localhost", 1),
		alice: protocol.Account{ID: "1", Name: "alice"}, keys: protocol.GenerateKeys(), devices: map[string]protocol.DeviceKey{}}
	p.server = must(protocol.NewServer(protocol.Config{Origin: p.origin, Proof: proof, Accounts: p, Answer: p.answer,
		Keys: func(context.Context) (keys *protocol.Keys, _ error) {
			p.with(func() { keys = p.keys })
			return keys, nil
		}}))(a.t)
	p.setPassword(herPassword)
	router.HandleFunc("/", p.begin)
	router.HandleFunc(protocol.FinishPath, p.finish)
	router.NotFoundHandler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var intercept http.HandlerFunc
		if p.with(func() { intercept = p.intercept }); intercept != nil {
			intercept(w, r)
			return
		}
		p.server.ServeHTTP(w, r)
	})
	return p
}

func (p *idp) with(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}

func (p *idp) setPassword(password string) {
	record := must(p.server.NewRecord(p.app.t.Context(), "alice", password))(p.app.t)
	p.with(func() { p.alice.Record = record; clear(p.devices) })
}

func (p *idp) Account(_ context.Context, name string) (alice protocol.Account, _ error) {
	if p.with(func() { alice = p.alice }); name != alice.Name {
		return protocol.Account{}, protocol.ErrNotFound
	}
	return alice, nil
}

func (p *idp) DeviceKey(_ context.Context, id string) (key protocol.DeviceKey, alice protocol.Account, _ error) {
	if p.with(func() { key, alice = p.devices[id], p.alice }); key.ID == "" {
		return key, alice, protocol.ErrNotFound
	}
	return key, alice, nil
}

func (p *idp) RevokeKey(_ context.Context, id string) error {
	p.with(func() { delete(p.devices, id) })
	return nil
}

func (p *idp) begin(w http.ResponseWriter, r *http.Request) {
	var login protocol.Login
	p.with(func() { login = p.next })
	id, err := p.server.Begin(w, r, login)
	if err != nil {
		fmt.Fprint(w, err)
		return
	}
	http.Redirect(w, r, p.server.HelperLink(r.FormValue("helper"), id), http.StatusSeeOther)
}

func (p *idp) finish(w http.ResponseWriter, r *http.Request) {
	result, err := p.server.Finish(w, r)
	if err != nil {
		fmt.Fprint(w, err)
		return
	}
	p.with(func() {
		if result.NewKey != nil {
			p.devices[result.NewKey.ID], p.alice.Generation = *result.NewKey, result.NewKey.Generation
		}
		if result.NewRecord != nil {
			p.alice.Record = result.NewRecord
		}
	})
	fmt.Fprintf(w, "%s by %s", result.Account.Name, result.Method)
}

// A tab is a browser's, waiting on the daemon's page.
type tab struct {
	app     *app
	browser *http.Client
	ticket  string
}

func (a *app) openTab(address string) *tab {
	a.t.Helper()
	b := &tab{app: a, browser: &http.Client{Transport: protocol.Transport(nil), Jar: must(cookiejar.New(nil))(a.t)}}
	page := b.get(address)
	match := regexp.MustCompile(`name="tab" value="(\w+)"`).FindStringSubmatch(page)
	if match == nil {
		a.t.Fatalf("the tab does not wait for a sign-in:\n%s", page)
	}
	b.ticket = match[1]
	return b
}

func (b *tab) get(address string) string {
	response, err := b.browser.Get(address)
	check(b.app.t, err)
	defer response.Body.Close()
	return string(must(io.ReadAll(response.Body))(b.app.t))
}

// start begins a login in a new tab.
func (p *idp) start(login protocol.Login) *tab {
	p.app.t.Helper()
	if login.Service.ID == "" {
		login.Service = protocol.Service{ID: "https://photos.example.org", Name: "Photos"}
	}
	p.with(func() { p.next = login })
	return p.app.openTab(p.origin + "/?helper=" + p.app.status().URL)
}

// ends waits for the prompt window to close, and checks what the IdP then tells the tab.
func (b *tab) ends(want string) {
	b.app.t.Helper()
	b.app.until("the prompt closes", func() bool { return !b.app.prompt.visible })
	equal(b.app.t, "the tab's page", b.get(b.app.status().URL+"/continue?tab="+b.ticket), want)
}

// firstSignIn takes a keychain that does not know the IdP through its first sign-in.
func (p *idp) firstSignIn() {
	p.app.t.Helper()
	b, w := p.start(protocol.Login{}), p.app.prompt
	w.press("Continue")
	w.fill("User name", "alice", "Password", herPassword)
	w.press("Sign in")
	b.ends("alice by opaque")
}
