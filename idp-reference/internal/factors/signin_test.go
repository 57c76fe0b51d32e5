package factors_test

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/factors"
	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

func TestEveryFactorIsAskedAndNothingIsStoredBefore(t *testing.T) {
	s := newScene(t, idptest.Options{}).give(store.TOTP, store.EmailCode)
	first := s.signIn("/account").Expect(ok, "Step 1 of 2")
	for _, skip := range [][]string{{"action", "continue"}, {"answer", ""}, {"action", "recover"}} {
		s.post(first, skip...).Expect(wrong, "Step 1 of 2")
	}
	s.post(first, "factor", s.factors()[1].ID, "action", "start").Expect(ok, "Step 1 of 2")
	next := s.passTOTP(first, 0).Expect(ok, "Step 2 of 2", "a…@example.net")
	s.post(first, "answer", s.code(totpKey, 1)).Expect(ok, "Step 2 of 2")
	equal(t, "e-mails before one was asked for", s.mail.Unread(second), 0)

	s.expectSignedOut(s.b)
	_, err := s.helper.Open(s.NewBrowser().Get("/account")).SignInWithKey(t.Context(), s.helper.Credentials)
	if !errors.Is(err, protocol.ErrKeyRefused) {
		t.Fatalf("the key of a login that stopped at a factor: %v", err)
	}
	s.NewBrowser().Get(next.URL.Path).Expect(http.StatusGone)
	s.NewBrowser().Post(form(next, "action", "start")).Expect(http.StatusGone)
	target, fields := form(next, "action", "start")
	s.b.PostFrom("same-site", target, fields).Expect(http.StatusForbidden)

	s.passEmail(next).Expect(ok, "Your account", "ada")
	s.b.Get(next.URL.Path).Expect(http.StatusGone)
	equal(t, "audit", s.Events("sign-in")[0].Detail, "factors: totp, email")
	s.signIn("/account").Expect(ok, "by device key")
}

func TestAChangeToTheAccountOvertakesASignIn(t *testing.T) {
	s := newScene(t, idptest.Options{}).give(store.TOTP)
	step := s.signIn("/account")
	s.give(store.SMSCode)
	step = s.passTOTP(step, 0).Expect(ok, "Code by text message", "ending in 123")
	idptest.Must(t, s.Users.SetDisabled(t.Context(), "ada", true))
	idptest.Must(t, s.Users.SetDisabled(t.Context(), "ada", false))
	s.post(step, "action", "start").Expect(http.StatusGone)
	s.expectSignedOut(s.b)
}

func TestCancellingTellsTheService(t *testing.T) {
	s := newScene(t, idptest.Options{}).give(store.TOTP)
	wiki := s.AddService("wiki", nil)
	step := s.signIn(wiki.URL())
	wiki.ExpectStatus(s.post(step, "action", "cancel"), saml.StatusRequestDenied)
	s.post(step, "answer", s.code(totpKey, 0)).Expect(http.StatusGone)
}

func TestANewPasswordWaitsForTheFactors(t *testing.T) {
	s := newScene(t, idptest.Options{})
	s.signIn("/account")
	s.give(store.TOTP)
	generation := func() int64 {
		u, err := s.Store.User(t.Context(), s.ada.ID)
		idptest.Must(t, err)
		return u.Generation
	}
	step := s.b.Get(s.helper.Change(s.b.Post("/account/password", nil), "another password"))
	equal(t, "generation before the factor", generation(), s.ada.Generation)
	s.passTOTP(step, 0).Expect(ok, "Your password was changed")
	equal(t, "generation after it", generation(), s.ada.Generation+1)
}

func TestLimits(t *testing.T) { testLimits(t, idptest.Options{}) }

// testLimits answers in many sign-ins at once.
func testLimits(t *testing.T, o idptest.Options) {
	o.Configure = alwaysAsk
	s := newScene(t, o)
	s.signIn("/account")
	s.give(store.TOTP)
	race := func(logins int, answer string) map[int]int {
		var mu sync.Mutex
		var posts []func()
		statuses := map[int]int{}
		for range logins {
			target, fields := form(s.signIn("/account"), "answer", answer)
			b := s.b
			posts = append(posts, func() {
				status := b.Post(target, fields).Status
				mu.Lock()
				defer mu.Unlock()
				statuses[status]++
			})
		}
		var group sync.WaitGroup
		for _, post := range posts {
			group.Go(post)
		}
		group.Wait()
		return statuses
	}
	used := s.code(totpKey, 1)
	equal(t, "sign-ins with one code", race(3, used)[ok], 1)
	s.post(s.signIn("/account"), "answer", used).Expect(wrong, "used already")

	guesses := race(12, "guess")
	equal(t, "guesses judged after three wrong answers", guesses[wrong], 2)
	equal(t, "guesses refused", guesses[tooMany], 10)
	s.post(s.signIn("/account"), "answer", s.code(totpKey, 0)).Expect(tooMany, "too many wrong answers")
	if subject := s.mail.Next(home).Header.Get("Subject"); !strings.HasPrefix(subject, "Failed sign-ins") {
		t.Errorf("the user was told %q", subject)
	}
}

func TestSentCodesBelongToOneSignInAndAreLimited(t *testing.T) {
	s := newScene(t, idptest.Options{Configure: alwaysAsk})
	s.signIn("/account")
	s.give(store.EmailCode)
	s.post(s.signIn("/account"), "action", "start")
	earlier := s.mail.Code(second)
	for range 4 {
		step := s.post(s.signIn("/account"), "action", "start").Expect(ok)
		s.post(step, "answer", earlier).Expect(wrong)
	}
	s.post(s.signIn("/account"), "action", "start").Expect(tooMany, "Too many codes")
	equal(t, "e-mails", s.mail.Unread(second), 4)
}

func TestAFactorThatCannotBeOfferedIsNotSkipped(t *testing.T) {
	s := newScene(t, idptest.Options{Configure: func(c *server.Config) { c.SMS.URL = "" }}).give(store.SMSCode)
	step := s.signIn("/account").Expect(ok, "no longer offered")
	s.post(step, "action", "continue").Expect(http.StatusServiceUnavailable)
	s.expectSignedOut(s.b)

	removed, err := factors.Admin{Store: s.Store, Actor: "operator"}.Remove(t.Context(), "Ada", "")
	idptest.Must(t, err)
	equal(t, "removed", removed, 1)
	equal(t, "actor", s.Events("factor-remove")[0].Actor, "operator")
	s.b.Get(step.URL.Path).Expect(ok, "No steps are left")
	s.b.Post(step.URL.Path, url.Values{"action": {"continue"}}).Expect(ok, "Your account")
}

func TestOfTwoWhoReadAFactorOnlyOneCanUseIt(t *testing.T) {
	s := newScene(t, idptest.Options{}).give(store.TOTP)
	f := s.factors()[0]
	use := func(tx *store.Tx) error { return tx.UseFactor(t.Context(), f) }
	idptest.Must(t, s.Store.Update(t.Context(), use))
	equal(t, "the second use", s.Store.Update(t.Context(), use), store.ErrNotFound)
}

func TestNewFactorsBringAUserNoMoreTextMessages(t *testing.T) {
	s := newScene(t, idptest.Options{}).give(slices.Repeat([]store.FactorKind{store.SMSCode}, 11)...)
	step := s.signIn("/account")
	for range 10 {
		for range 5 {
			s.post(step, "action", "start").Expect(ok)
		}
		_, err := factors.Admin{Store: s.Store}.Remove(t.Context(), "ada", s.factors()[0].ID)
		idptest.Must(t, err)
		step = s.b.Get(step.URL.Path)
	}
	s.post(step, "action", "start").Expect(tooMany)
}
