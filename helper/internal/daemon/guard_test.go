package daemon

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"tacit/helper/control"
)

// strangerOrigin is never contacted, as no test agrees to.
const strangerOrigin = "http://stranger.localhost:1"

func TestOnlyNavigationsToOurHostsBeginASignIn(t *testing.T) {
	h := start(t, control.PromptBrowser)
	navigate := []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}
	for i, c := range []struct {
		name    string
		headers []string
		served  bool
	}{
		{"navigation", navigate, true},
		{"IPv4 literal", []string{"Host", "127.0.0.1:21080"}, true},
		{"IPv6 literal", []string{"Host", "[::1]:21080"}, true},
		{"foreign host", append([]string{"Host", "rebound.example.org"}, navigate...), false},
		{"our host as a prefix", append([]string{"Host", "tacit.localhost.example.org"}, navigate...), false},
		{"frame", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "iframe"}, false},
		{"fetch", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "no-cors", "Sec-Fetch-Dest", "empty"}, false},
		{"fetch of an old browser", []string{"Origin", "https://example.org"}, false},
		{"prefetch", append([]string{"Sec-Purpose", "prefetch;prerender"}, navigate...), false},
	} {
		before := len(h.pending())
		page := h.request(http.MethodGet, loginPath(strangerOrigin, fmt.Sprint("id", i)), nil, c.headers...)
		if c.served {
			eventually(t, c.name, func() bool { return len(h.pending()) == before+1 })
		} else if page.status < 400 || ticketPattern.MatchString(page.body) || len(h.pending()) != before {
			t.Errorf("%s: got %d and %d prompts, want a refusal", c.name, page.status, len(h.pending())-before)
		}
		if page.header.Get("Access-Control-Allow-Origin") != "" || page.header.Get("Set-Cookie") != "" {
			t.Errorf("%s: CORS or a cookie: %v", c.name, page.header)
		}
		if c.served && !strings.Contains(page.header.Get("Content-Security-Policy"), "frame-ancestors 'none'") {
			t.Errorf("%s: the page can be framed", c.name)
		}
	}
}

func TestOtherSitesCannotAnswerEvenWithTheTicket(t *testing.T) {
	h := start(t, control.PromptBrowser)
	tab := h.openLink(loginPath(strangerOrigin, "id"))
	h.asks(control.StepCreate)
	form := url.Values{"tab": {tab.ticket}, "action": {"deny"}}
	h.request(http.MethodPost, "/answer", form, "Origin", "https://example.org")
	h.request(http.MethodPost, "/answer", form, "Sec-Fetch-Site", "same-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document")
	h.request(http.MethodPost, "/answer", url.Values{"tab": {h.pending()[0].ID}, "action": {"deny"}})
	if len(h.pending()) != 1 {
		t.Fatal("another site denied the sign-in")
	}
	if page := h.request(http.MethodPost, "/answer", form); page.status != http.StatusOK || len(h.pending()) != 0 {
		t.Fatalf("the tab's own denial gave %d, want a page and no prompt", page.status)
	}
}

func TestOnlyTheTabReadsItsResultAndOnlyOnce(t *testing.T) {
	h := start(t, control.PromptBrowser)
	tab := h.openLink(loginPath(strangerOrigin, "id"))
	must(t, h.Deny(t.Context(), h.asks(control.StepCreate).ID))
	path := "/continue?tab=" + tab.ticket
	for name, page := range map[string]page{
		"no ticket":      h.request(http.MethodGet, "/continue", nil),
		"pasted address": h.request(http.MethodGet, path, nil, "Sec-Fetch-Site", "none", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"),
		"prefetch":       h.request(http.MethodGet, path, nil, "Sec-Purpose", "prefetch"),
		"the same link":  h.openLink(loginPath(strangerOrigin, "id")).page,
	} {
		if page.header.Get("Location") != "" {
			t.Errorf("%s got the result", name)
		}
	}
	if got, want := tab.returnURL(), strangerOrigin+"/tacit/finish?id=id&denied=1"; got != want || tab.page.body != "" {
		t.Errorf("the tab went to %q with body %q, want %q and none", got, tab.page.body, want)
	}
	if policy := tab.page.header.Get("Referrer-Policy"); policy != "no-referrer" {
		t.Errorf("the referrer policy is %q, which could show the IdP the ticket", policy)
	}
	if again := h.request(http.MethodGet, path, nil); again.status != http.StatusGone {
		t.Errorf("a second reading gave %d", again.status)
	}
}

func TestPagesTakeNoPasswordWhileTheWindowIsInUse(t *testing.T) {
	h := start(t, control.PromptWindow)
	tab := h.openLink(loginPath(strangerOrigin, "id"))
	prompt := h.asks(control.StepCreate)
	page := h.request(http.MethodPost, "/answer", url.Values{
		"tab": {tab.ticket}, "turn": {fmt.Sprint(prompt.Turn)}, "action": {"create"}, "master_password": {masterPassword}, "confirm": {masterPassword},
	})
	if status, _ := h.Status(t.Context()); status.Keychain != "" || strings.Contains(page.body, `type="password"`) {
		t.Error("the page took or asked for a password")
	}
	if !strings.Contains(page.body, "tacit approve "+prompt.ID) {
		t.Errorf("the page does not say where to go on:\n%s", page.body)
	}
	if page := h.request(http.MethodPost, "/strength", url.Values{"tab": {tab.ticket}, "password": {"x"}}); page.status != http.StatusForbidden {
		t.Errorf("the strength meter gave %d", page.status)
	}
}

func TestAFloodOfLinksLeavesFewPromptsAndTheOneInUse(t *testing.T) {
	h := start(t, control.PromptBrowser)
	mine := h.openLink(loginPath(strangerOrigin, "mine"))
	id := h.asks(control.StepCreate).ID
	for i := range 1000 {
		if i%5 == 0 {
			h.request(http.MethodPost, "/news", url.Values{"tab": {mine.ticket}, "shown": {"stale"}})
		}
		h.openLink(loginPath(strangerOrigin, fmt.Sprint("flood", i)))
	}
	if prompts := h.pending(); len(prompts) > 10 || prompts[0].ID != id {
		t.Errorf("%d prompts wait, the first being %s; want at most 10, the first being %s", len(prompts), prompts[0].ID, id)
	}
}

func TestBadLinksGetAClearPage(t *testing.T) {
	h := start(t, control.PromptBrowser)
	for path, cause := range map[string]string{
		loginPath("http://example.org", "id"):   "must use https",
		loginPath("javascript:alert(1)", "id"):  "not a web address",
		loginPath(strangerOrigin, "<script>"):   "names no sign-in",
		loginPath(strangerOrigin+"/path", "id"): "more than a host",
	} {
		if page := h.openLink(path).page; page.status != http.StatusBadRequest || !strings.Contains(page.body, cause) {
			t.Errorf("%s gave %d, want 400 and %q", path, page.status, cause)
		}
	}
}

func TestAnAddedHostOnlyLeadsToLoopback(t *testing.T) {
	h := start(t, control.PromptBrowser)
	path := loginPath(strangerOrigin, "id")
	if page := h.request(http.MethodGet, path, nil, "Host", "helper_app:1080"); page.status != http.StatusMisdirectedRequest {
		t.Errorf("before it is added: %d", page.status)
	}
	must(t, h.SetSettings(t.Context(), control.Settings{Prompt: control.PromptBrowser, Hosts: []string{"Helper_App:1080"}}))
	got := h.request(http.MethodGet, path, nil, "Host", "helper_app:1080").header.Get("Location")
	if want := strings.Replace(h.url, "tacit.localhost", "127.0.0.1", 1) + path; got != want || len(h.pending()) != 0 {
		t.Errorf("sent to %q with %d prompts, want %q and none", got, len(h.pending()), want)
	}
}

func TestWhatAnEarlierHolderOfThePortLeftIsNotUsed(t *testing.T) {
	h := start(t, control.PromptBrowser)
	if page := h.request(http.MethodGet, "/worker.js", nil, "Service-Worker", "script"); page.header.Get("Clear-Site-Data") != `"storage"` {
		t.Errorf("a service worker's update got %v", page.header)
	}
	if page := h.openLink(loginPath(strangerOrigin, "id")).page; !regexp.MustCompile(`src="/page\.js\?\w{26}"`).MatchString(page.body) {
		t.Error("the script's address can be foreseen")
	}
}
