package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

func wantNoPrompt(t *testing.T, h *rig.Helper) {
	t.Helper()
	if pending := h.Pending(); len(pending) > 0 {
		t.Errorf("the daemon asks the user about %+v", pending)
	}
}

func TestOtherSitesGetNothingFromTheDaemon(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	client := rig.NewClient(t)
	link := client.Begin(http.MethodGet, s.SP.URL+"/account")

	// A name of the attacker's that resolves to loopback, as after DNS rebinding.
	tab := rig.NewWholeBrowser(t).Open(strings.Replace(link, "tacit.localhost", "rebound.localhost", 1)).Wait("does not answer to this host name")

	tab.Open(hostileSite(t, "A hostile page")).Wait("A hostile page")
	learnt := rig.Eval[[]string](tab, fmt.Sprintf(`(async (link) => {
		const load = (tag, properties) => new Promise((resolve) => document.body.append(Object.assign(
			document.createElement(tag), properties, {onload: () => resolve(tag), onerror: () => resolve(null)})));
		await load("iframe", {src: link});
		await load("link", {rel: "prefetch", href: link});
		const results = await Promise.all([
			fetch(link).then(() => "fetch", () => null),
			fetch(link, {mode: "no-cors"}).then(() => "opaque fetch", () => null),
			load("img", {src: new URL("/assets/icon.svg", link)}),
			load("script", {src: new URL("/page.js", link)}),
		]);
		return results.filter(Boolean);
	})(%q)`, link))
	if len(learnt) > 0 {
		t.Errorf("the page could load: %v", learnt)
	}
	for _, headers := range [][]string{
		{"Origin", "http://hostile.localhost"},
		{"Sec-Fetch-Site", "none", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document", "Sec-Purpose", "prefetch;prerender"},
	} {
		if status, _ := client.Do(http.MethodGet, link, "", headers...); status != http.StatusForbidden {
			t.Errorf("%v got %d", headers, status)
		}
	}
	wantNoPrompt(t, s.Helper)

	// Even with its ticket, neither another site nor another tab can answer or read a sign-in.
	tab.Open(link).Wait("New identity provider")
	field := func(name string) string { return rig.Eval[string](tab, "document.forms[0].elements."+name+".value") }
	answer := url.Values{"tab": {field("tab")}, "turn": {field("turn")}, "action": {"approve"}}
	other := postFromAnotherSite(t, tab.NewTab(), s.Helper.URL+"/answer", answer).Wait("does not answer other sites")
	other.Open(s.Helper.URL + "/continue?tab=" + answer.Get("tab")).Wait("This sign-in is over")
	if n := len(helperTraffic(s.IdP)); n > 0 {
		t.Errorf("the daemon sent the IdP %d requests", n)
	}
}

func TestTwoTabsSignInAtOnce(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	first := s.FirstSignIn().Click("Sign out").Wait("ended your session too")
	tabs := []*rig.Tab{first, first.NewTab()}
	destination := func(i int) string { return fmt.Sprint(s.SP.URL, "/account?tab=", i) }
	for i, tab := range tabs {
		tab.Open(destination(i)).Wait("Approve sign-in")
	}
	tabs[1].Approve()
	tabs[0].Approve()
	for i, tab := range tabs {
		if got := tab.SignedIn("alice").URL(); got != destination(i) {
			t.Errorf("tab %d ended at %s", i, got)
		}
	}
}

func TestDenyReturnsToTheService(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.Visit().Reach("Enter your password").Click("Deny").Wait("Sign-in was denied").Shot("sp-denied")
	if at := tab.URL(); !strings.HasPrefix(at, s.SP.URL) {
		t.Errorf("the browser is at %s", at)
	}
	s.Helper.WantHistory("denied")
	tab.Click("Back to").Click("Sign in with").EnterPassword("alice", rig.Password).SignedIn("alice")
}

func TestWithNoHelperRunningTheUserCanFindOutWhy(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	s.Helper.Stop()
	// The hand-off page is gone within seconds, so it is made to report what it shows.
	s.IdP.Intercept(func(x *rig.Exchange) {
		if s.IdP.Forward(x); strings.HasSuffix(x.URL.Path, "/handoff.js") {
			x.Reply = append(x.Reply, `navigator.sendBeacon("/shown", document.body.innerText);`...)
		}
	})
	tab := rig.NewWholeBrowser(t).Open(s.SP.URL).Click("Sign in with").Wait("ERR_CONNECTION_REFUSED")
	tab.Back().Wait("Is Tacit running?", "Start Tacit").Shot("idp-no-helper")
	if link := rig.Eval[string](tab, `document.getElementById("start").href`); link != "tacit:start" {
		t.Errorf("the link that starts the helper is %q", link)
	}
	// A user who starts over instead of going back is told too, and then sent on.
	s.Helper.Start()
	tab.Open(s.SP.URL+"/account").Fill("Master password", rig.MasterPassword).Click("Unlock").EnterPassword("alice", rig.Password).SignedIn("alice")
	rig.Eventually(t, "the second hand-off to have explained", func() bool {
		return slices.ContainsFunc(s.IdP.Seen("/shown"), func(x rig.Exchange) bool { return strings.Contains(string(x.Body), "Trying again in") })
	})
}
