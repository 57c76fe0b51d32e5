package daemon

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/dbustest"
	"tacit/helper/internal/home"
	"tacit/protocol"
)

const masterPassword = "a master password"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// A helper is a daemon in this process, with a client and a browser's connections.
type helper struct {
	*control.Client
	t       testing.TB
	dir     home.Dir
	url     string
	browser *http.Client
}

func startWith(t testing.TB, options Options) *helper {
	t.Helper()
	dbustest.Absent(t, dbustest.Session)
	dbustest.Absent(t, dbustest.System)
	options.Dir = home.Dir(t.TempDir())
	t.Setenv("TACIT_HOME", string(options.Dir))
	ready, ended := make(chan string, 1), make(chan error, 1)
	options.Ready = func(url string) { ready <- url }
	ctx, stop := context.WithCancel(context.Background())
	go func() { ended <- Run(ctx, options) }()

	h := &helper{t: t, dir: options.Dir, browser: newBrowser(protocol.Transport(nil))}
	select {
	case h.url = <-ready:
	case err := <-ended:
		stop()
		t.Fatal(err)
	}
	t.Cleanup(func() { stop(); must(t, <-ended) })
	var err error
	h.Client, err = control.New()
	must(t, err)
	return h
}

func newBrowser(transport http.RoundTripper) *http.Client {
	return &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

func start(t testing.TB, mode control.PromptMode) *helper {
	t.Helper()
	return startWith(t, Options{Port: new(0), Prompt: mode})
}

// blank is the first keychain that a test made. Later ones copy it and unlock it by its code, which takes no scrypt.
var blank struct {
	file []byte
	code string
}

func startUnlocked(t testing.TB) *helper {
	t.Helper()
	h := start(t, control.PromptBrowser)
	path := filepath.Join(h.dir.Keychains(), "personal.keychain")
	if blank.file != nil {
		must(t, os.MkdirAll(h.dir.Keychains(), 0o700))
		must(t, os.WriteFile(path, blank.file, 0o600))
		must(t, h.Unlock(t.Context(), "", control.Secret{RecoveryCode: blank.code}))
		return h
	}
	var err error
	blank.code, err = h.Create(t.Context(), "", masterPassword)
	must(t, err)
	blank.file, err = os.ReadFile(path)
	must(t, err)
	return h
}

type page struct {
	status int
	header http.Header
	body   string
}

// request takes headers as name, value, name, value.
func (h *helper) request(method, path string, form url.Values, headers ...string) page {
	h.t.Helper()
	r, err := http.NewRequest(method, h.url+path, strings.NewReader(form.Encode()))
	must(h.t, err)
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	if host := r.Header.Get("Host"); host != "" {
		r.Host = host
	}
	response, err := h.browser.Do(r)
	must(h.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(h.t, err)
	return page{response.StatusCode, response.Header, string(body)}
}

func loginPath(origin, id string) string {
	return "/login?" + url.Values{"idp": {origin}, "id": {id}}.Encode()
}

// A tab is a sign-in from the browser's side.
type tab struct {
	h      *helper
	page   page
	ticket string
	finish func(string) (protocol.Result, error)
}

var ticketPattern = regexp.MustCompile(`data-tab="(\w+)"`)

func (h *helper) openLink(path string) *tab {
	h.t.Helper()
	tab := &tab{h: h, page: h.request(http.MethodGet, path, nil)}
	if match := ticketPattern.FindStringSubmatch(tab.page.body); match != nil {
		tab.ticket = match[1]
	}
	return tab
}

func (h *helper) open(p *idp, l protocol.Login) *tab {
	h.t.Helper()
	id, finish := p.begin(l)
	tab := h.openLink(loginPath(p.origin, id))
	tab.finish = finish
	return tab
}

// returnURL follows the tab until the helper sends it back to the IdP.
func (tab *tab) returnURL() string {
	tab.h.t.Helper()
	eventually(tab.h.t, "the way back to the IdP", func() bool {
		if tab.page.status == http.StatusOK {
			tab.page = tab.h.request(http.MethodGet, "/continue?tab="+tab.ticket, nil)
		}
		return tab.page.status != http.StatusOK
	})
	return tab.page.header.Get("Location")
}

func (tab *tab) wantSignedIn(user string, method protocol.Method) {
	tab.h.t.Helper()
	if result, err := tab.finish(tab.returnURL()); err != nil || result.Account.Name != user || result.Method != method {
		tab.h.t.Fatalf("signed in %q by %q (%v), want %q by %q", result.Account.Name, result.Method, err, user, method)
	}
}

func (h *helper) pending() []control.Prompt {
	h.t.Helper()
	prompts, err := h.Pending(h.t.Context())
	must(h.t, err)
	return prompts
}

// asks waits for the one waiting sign-in to put a question, which must be step.
func (h *helper) asks(step control.Step) control.Prompt {
	h.t.Helper()
	var prompts []control.Prompt
	eventually(h.t, "a prompt at "+string(step), func() bool {
		prompts = h.pending()
		return len(prompts) == 1 && prompts[0].Step == step
	})
	return prompts[0]
}

// answer answers the question step, which must lead to next.
func (h *helper) answer(step control.Step, answer control.Answer, next control.Step) control.Prompt {
	h.t.Helper()
	prompt, err := h.Answer(h.t.Context(), h.asks(step), answer)
	if err != nil || prompt.Step != next {
		h.t.Fatalf("answering %s led to %s (%s, %v), want %s", step, prompt.Step, prompt.Problem, err, next)
	}
	return prompt
}

// firstSignIn leaves alice in the keychain with a device key.
func (h *helper) firstSignIn(p *idp, remember bool) {
	h.t.Helper()
	tab := h.open(p, protocol.Login{})
	h.answer(control.StepContact, control.Answer{}, control.StepPassword)
	h.answer(control.StepPassword, control.Answer{User: "Alice", Password: alicePassword, Remember: remember}, control.StepDone)
	_, err := tab.finish(tab.returnURL())
	must(h.t, err)
}

func (h *helper) accounts() []control.Account {
	h.t.Helper()
	list, err := h.Accounts(h.t.Context())
	must(h.t, err)
	return list
}

func (h *helper) secrets() control.Secrets {
	h.t.Helper()
	secrets, err := h.Reveal(h.t.Context(), h.accounts()[0].ID, masterPassword)
	must(h.t, err)
	return secrets
}
