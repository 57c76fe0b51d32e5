package faults

import (
	"context"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/helper/control"
)

var promptID = regexp.MustCompile(`tacit approve (\w+)`)

// A tab is a sign-in that a browser has brought to a daemon.
type tab struct {
	t       *testing.T
	browser *rig.Client
	daemon  *daemon
	reload  string
	prompt  control.Prompt
}

// open follows a helper link at d, whichever helper it names, up to the first question.
func (d *daemon) open(t *testing.T, browser *rig.Client, link string) *tab {
	t.Helper()
	_, query, _ := strings.Cut(link, "?")
	page := get(browser, d.URL+"/login?"+query)
	tab := &tab{t: t, browser: browser, daemon: d, reload: d.URL + "/continue?tab=" + hiddenFields(page).Get("tab")}
	rig.Eventually(t, "a question", func() bool {
		if strings.Contains(page, "Signing in…") {
			page = get(browser, tab.reload)
			return false
		}
		return true
	})
	prompts, err := d.client.Pending(t.Context())
	rig.Check(t, err)
	for _, p := range prompts {
		if m := promptID.FindStringSubmatch(page); m != nil && m[1] == p.ID {
			tab.prompt = p
			return tab
		}
	}
	t.Fatalf("no prompt goes with the page %s", page)
	return nil
}

// answer gives the same answer to each question, until the end or a problem, which it returns.
func (tab *tab) answer(answer control.Answer) (problem string) {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.t.Context(), rig.Patience)
	defer cancel()
	for !tab.prompt.Step.Final() && tab.prompt.Problem == "" {
		var err error
		tab.prompt, err = tab.daemon.client.Answer(ctx, tab.prompt, answer)
		rig.Check(tab.t, err)
	}
	return tab.prompt.Problem
}

// finish answers, and gives the page at which the browser ends.
func (tab *tab) finish(answer control.Answer) (page string) {
	tab.t.Helper()
	if problem := tab.answer(answer); problem != "" {
		tab.t.Fatal(problem)
	}
	return get(tab.browser, tab.reload)
}

// signIn takes a new browser to the account page, with what the keychain has.
func (d *daemon) signIn(t *testing.T, idp *rig.IdP, user string) {
	t.Helper()
	browser := rig.NewClient(t)
	tab := d.open(t, browser, browser.Begin(http.MethodGet, idp.URL+"/account"))
	wantWords(t, tab.finish(control.Answer{User: user}), "Your account", user)
}

// enrol makes an account that d has the password of, and gives a browser that is signed in to it.
func enrol(t *testing.T, d *daemon, idp *rig.IdP, user string) *rig.Client {
	t.Helper()
	browser, invitation := rig.NewClient(t), idp.Invite("invite", user)
	tab := d.open(t, browser, beginEnrolment(browser, invitation))
	wantWords(t, tab.finish(control.Answer{Invitation: invitation}), "Your account is ready")
	return browser
}
