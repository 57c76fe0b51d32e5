package signup_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/mailtest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/signup"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

const (
	ada     = "ada@example.org"
	ok      = http.StatusOK
	refused = http.StatusUnprocessableEntity
)

type scene struct {
	*idptest.IdP
	mail *mailtest.Server
	b    *idptest.Browser
}

func start(t *testing.T, config signup.Config) scene {
	mail := mailtest.Start(t)
	idp := idptest.Start(t, idptest.Options{Configure: func(c *server.Config) { c.Mail, c.Signup = mail.Config, config }})
	return scene{idp, mail, idp.NewBrowser()}
}

func (s scene) ask(path, name, email string) *idptest.Page {
	s.T.Helper()
	return s.b.Post(path, url.Values{"name": {name}, "email": {email}})
}

func (s scene) prove(page *idptest.Page, code string) *idptest.Page {
	s.T.Helper()
	target, fields := page.Expect(ok, "Check your e-mail").Form()
	fields.Set("code", code)
	fields.Set("name", "forged")
	fields.Set("email", "forged@example.org")
	return s.b.Post(target, fields)
}

func (s scene) enrol(invitation *idptest.Page, h *idptest.Helper) *idptest.Page {
	s.T.Helper()
	returnURL, err := h.Enrol(s.b.Submit(invitation.Expect(ok, "Set up your account", h.User)), invitation.URL.String())
	idptest.Must(s.T, err)
	return s.b.Get(returnURL)
}

func (s scene) addInvited(name, email string) {
	_, err := s.Users.Invite(s.T.Context(), users.Profile{Name: name, Email: email}, 0)
	idptest.Must(s.T, err)
}

func TestBothAreOffWithoutTheOperator(t *testing.T) {
	s := start(t, server.Defaults().Signup)
	s.b.Get("/").Expect(ok, "Forgot your password?")
	s.ask("/register", "ada", ada).Expect(http.StatusNotFound)
	start(t, signup.Config{}).ask("/reset", "", ada).Expect(http.StatusNotFound)
	idptest.Start(t, idptest.Options{}).NewBrowser().Get("/reset").Expect(http.StatusNotFound)
}

func TestRegistration(t *testing.T) {
	s := start(t, signup.Config{Register: true, Domains: []string{"Example.org", "ask.example"}})
	for claim, want := range map[[2]string]string{
		{"ada", "ada@example.org.evil.example"}:  "Use an e-mail address at Example.org",
		{"ada", "ada@sub.example.org"}:           "Use an e-mail address at",
		{"ada", "ada@aſk.example"}:               "Use an e-mail address at",
		{"ada", ada + "\r\nBcc: e@example.org"}:  "Give an e-mail address",
		{"ada\nlovelace", ada}:                   "cannot be a user name",
		{"boss@example.org", ada}:                "only if it is your own",
		{"boss@example.org", "boſs@example.org"}: "only if it is your own",
	} {
		s.ask("/register", claim[0], claim[1]).Expect(refused, want)
	}
	const name = `<i>"zoë'李`
	page := s.ask("/register", name, ada)
	code := s.mail.Code(ada)
	if _, err := s.Store.UserByEmail(t.Context(), ada); err == nil {
		t.Fatal("the account exists before its address is proved")
	}
	s.prove(page, "00000000x").Expect(refused, "not right")
	scene{s.IdP, s.mail, s.NewBrowser()}.prove(page, code).Expect(refused, "has expired")
	s.enrol(s.prove(page, code), s.NewHelper(name, "a password")).Expect(ok, "Your account is ready", name, ada)
	s.prove(page, code).Expect(refused, "has expired")
}

func TestRegistrationTellsNothingBeforeTheCodeAndTakesNothingOver(t *testing.T) {
	s := start(t, signup.Config{Register: true})
	free := s.ask("/register", "ada", ada)
	s.mail.Code(ada)
	s.addInvited("ada", ada)
	taken := s.ask("/register", "ada", ada)
	if taken.Status != free.Status || taken.Body != free.Body {
		t.Errorf("the answers differ:\n%s\n%s", free.Body, taken.Body)
	}
	s.prove(taken, s.mail.Code(ada)).Expect(refused, "You already have an account")

	s.AddUser(users.Profile{Name: "gone"})
	idptest.Must(t, s.Users.Remove(t.Context(), "gone"))
	for _, name := range []string{"ADA", "gone"} {
		s.prove(s.ask("/register", name, "eve@example.org"), s.mail.Code("eve@example.org")).Expect(refused, "not available")
	}
}

func TestResetTellsNothingAndWritesOnlyToAccounts(t *testing.T) {
	s := start(t, signup.Config{Reset: true})
	s.addInvited("ida", "ida@example.org")
	s.addInvited("bob", "bob@example.org")
	idptest.Must(t, s.Users.SetDisabled(t.Context(), "bob", true))
	var want string
	for _, email := range []string{"eve@example.org", "bob@example.org", "İda@example.org"} {
		var answers string
		for range 5 {
			page := s.ask("/reset", "", email)
			answers += page.Body + s.prove(page, "guess").Expect(refused).Body
		}
		answers = strings.ReplaceAll(answers+s.ask("/reset", "", email).Expect(http.StatusTooManyRequests).Body, email, "")
		if want != "" && answers != want {
			t.Errorf("the answers for %s differ", email)
		}
		want = answers
	}
	for range 5 {
		s.mail.Code("ida@example.org")
	}
	if n := s.mail.Unread("eve@example.org") + s.mail.Unread("bob@example.org") + s.mail.Unread("İda@example.org"); n != 0 {
		t.Errorf("%d e-mails went to no account's address", n)
	}
}

func TestAResetChangesNothingUntilTheFactorsArePassed(t *testing.T) {
	ctx, s := t.Context(), start(t, signup.Config{Reset: true})
	old := s.AddUser(users.Profile{Name: "ada", Email: ada})
	signedIn := s.SignedIn(old)
	u, err := s.Store.UserByName(ctx, "ada")
	idptest.Must(t, err)
	factor := store.NewFactor(u.ID, store.EmailCode)
	factor.Secret = []byte(`{"to":"ada@example.net"}`)
	idptest.Must(t, s.Store.Update(ctx, func(tx *store.Tx) error { return tx.AddFactor(ctx, factor) }))

	replaced := s.prove(s.ask("/reset", "", ada), s.mail.Code(ada))
	invitation := s.prove(s.ask("/reset", "", "Ada@example.org"), s.mail.Code(ada))
	s.b.Get(replaced.URL.Path).Expect(http.StatusGone)
	step := s.enrol(invitation, s.NewHelper("ada", "a new password")).Expect(ok, "Code by e-mail")
	signedIn.Get("/account").Expect(ok, "Your account", ada)
	old.Key = nil
	old.Approve(s.NewBrowser().Get("/account"))

	target, fields := s.b.Submit(step).Form()
	fields.Set("answer", s.mail.Code("ada@example.net"))
	s.b.Post(target, fields).Expect(ok, "Your account is ready")
	signedIn.Get("/account").Expect(ok, "Opening Tacit")
	s.b.Get(invitation.URL.Path).Expect(http.StatusGone)
	// The mailbox and a factor set the password, but did not prove one.
	app := s.AddClient("app", false)
	s.b.Get(app.URL("acr_values=https://refeds.org/profile/mfa")).Expect(ok, "Opening Tacit")
	if _, err := old.Try(s.NewBrowser().Get("/account")); err == nil {
		t.Error("the old password still works")
	}
}

func TestAResetEndsWhenTheAddressChanges(t *testing.T) {
	s := start(t, signup.Config{Reset: true})
	s.AddUser(users.Profile{Name: "ada", Email: ada})
	invitation := s.prove(s.ask("/reset", "", ada), s.mail.Code(ada))
	page := s.ask("/reset", "", ada)
	code := s.mail.Code(ada)
	idptest.Must(t, s.Users.Edit(t.Context(), "ada", func(p *users.Profile) { p.Email = "ada@example.net" }))
	s.b.Get(invitation.URL.Path).Expect(http.StatusGone)
	s.prove(page, code).Expect(refused, "The account has changed")
}

func TestAnEnrolmentUnderWayEndsWithItsInvitation(t *testing.T) {
	for name, withdraw := range map[string]func(scene){
		"a newer reset": func(s scene) { s.prove(s.ask("/reset", "", ada), s.mail.Code(ada)) },
		"a new address": func(s scene) {
			idptest.Must(s.T, s.Users.Edit(s.T.Context(), "ada", func(p *users.Profile) { p.Email = "ada@example.net" }))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, signup.Config{Reset: true})
			owner := s.AddUser(users.Profile{Name: "ada", Email: ada})
			invitation := s.prove(s.ask("/reset", "", ada), s.mail.Code(ada))
			idptest.Must(t, s.Users.Edit(t.Context(), "ada", func(p *users.Profile) { p.DisplayName = "Ada" }))
			returnURL, err := s.NewHelper("ada", "a thief's password").Enrol(s.b.Submit(invitation), invitation.URL.String())
			idptest.Must(t, err)

			withdraw(s)
			s.b.Get(returnURL).Expect(http.StatusGone)
			s.b.Get(invitation.URL.Path).Expect(http.StatusGone)
			s.SignedIn(owner)
		})
	}
}

// Otherwise the invited person would get an account that a stranger's mailbox can reset.
func TestAnInvitationDoesNotAdoptARegisteredName(t *testing.T) {
	s := start(t, signup.Config{Register: true})
	s.prove(s.ask("/register", "ada", "eve@example.org"), s.mail.Code("eve@example.org")).Expect(ok, "Set up your account")
	_, err := s.Users.Invite(t.Context(), users.Profile{Name: "ada", Groups: []string{"staff"}}, time.Hour)
	if err == nil || !strings.Contains(err.Error(), "eve@example.org") {
		t.Fatalf("got %v, want a refusal that names the stranger's address", err)
	}
	idptest.Must(t, s.Users.Remove(t.Context(), "ada"))
	s.addInvited("ada", ada)
	s.addInvited("ada", "")
}
