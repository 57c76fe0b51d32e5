package signin_test

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

var (
	ada  = users.Profile{Name: "ada"}
	must = idptest.Must
)

func methods(idp *idptest.IdP) (methods []string) {
	for _, e := range idp.Events("sign-in") {
		methods = append(methods, e.Method)
	}
	return methods
}

func TestPasswordThenSessionThenKey(t *testing.T) {
	for _, proof := range []protocol.Proof{protocol.Opaque, protocol.Rounds} {
		t.Run(string(proof), func(t *testing.T) {
			idp := idptest.Start(t, idptest.Options{Proof: proof})
			helper, wiki, b := idp.AddUser(ada), idp.AddService("wiki", nil), idp.NewBrowser()
			wiki.Accept(b.Get(helper.Approve(b.Get(wiki.URL()))))
			wiki.Accept(b.Get(wiki.URL()))
			helper.Password = "not needed any more"
			idp.SignedIn(helper)
			if got, want := methods(idp), []string{string(proof), "session", "key"}; !slices.Equal(got, want) {
				t.Errorf("the audit log has sign-ins by %q, want %q", got, want)
			}
		})
	}
}

func TestKeyWorksOnlyOnceTheBrowserHasFinished(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, b := idp.AddUser(ada), idp.NewBrowser()
	returnURL := helper.Approve(b.Get("/account"))
	if _, err := helper.Client.CheckKey(t.Context(), idp.Origin, helper.Credentials); !errors.Is(err, protocol.ErrKeyRefused) {
		t.Fatalf("before the finish: %v", err)
	}
	b.Get(returnURL).Expect(http.StatusOK, "Your account")
	_, err := helper.Client.CheckKey(t.Context(), idp.Origin, helper.Credentials)
	must(t, err)
	b.Get(returnURL).Expect(http.StatusGone, "This sign-in has expired")
}

func TestExpiredKeyIsReplaced(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{Configure: func(c *server.Config) { c.KeyLifetime = time.Nanosecond }})
	helper := idp.AddUser(ada)
	idp.SignedIn(helper)
	idp.SignedIn(helper)
	user, err := idp.Store.UserByName(t.Context(), "ada")
	must(t, err)
	devices, err := idp.Store.Devices(t.Context(), user.ID)
	if err != nil || len(devices) != 1 || devices[0].ID != helper.Key.ID || !slices.Equal(methods(idp), []string{"opaque", "opaque"}) {
		t.Errorf("devices %+v, %v, after sign-ins by %q", devices, err, methods(idp))
	}
}

func TestLuredBrowserSignsInNobody(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, lurer, victim := idp.AddUser(ada), idp.NewBrowser(), idp.NewBrowser()
	returnURL := helper.Approve(lurer.Get("/account"))
	victim.Get(returnURL).Expect(http.StatusForbidden, "started in another browser")
	lurer.Get(returnURL).Expect(http.StatusGone)
	for _, b := range []*idptest.Browser{lurer, victim} {
		b.Get("/account").Expect(http.StatusOK, "Opening Tacit")
	}
}

func TestDenyTellsTheService(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, wiki, b := idp.NewHelper("ada", ""), idp.AddService("wiki", nil), idp.NewBrowser()
	wiki.ExpectStatus(b.Get(helper.Deny(b.Get(wiki.URL()))), saml.StatusRequestDenied)
	b.Get(helper.Deny(b.Get("/account"))).Expect(http.StatusOK, "Sign-in cancelled")
}

func TestTwoTabs(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, wiki, mail, b := idp.AddUser(ada), idp.AddService("wiki", nil), idp.AddService("mail", nil), idp.NewBrowser()
	first, second := b.Get(wiki.URL()), b.Get(mail.URL())
	mail.Accept(b.Get(helper.Approve(second)))
	before := sessionCookie(t, idp, b)
	wiki.Accept(b.Get(helper.Approve(first)))
	if sessionCookie(t, idp, b).Value != before.Value {
		t.Error("the second tab replaced the first one's session")
	}
}

func sessionCookie(t *testing.T, idp *idptest.IdP, b *idptest.Browser) *http.Cookie {
	t.Helper()
	origin, err := url.Parse(idp.Origin)
	must(t, err)
	for _, cookie := range b.Client.Jar.Cookies(origin) {
		if strings.Contains(cookie.Name, "session") {
			return cookie
		}
	}
	t.Fatal("the browser has no session cookie")
	return nil
}

func TestFreshSignInUnseatsACopyOfTheCookie(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, wiki := idp.AddUser(ada), idp.AddService("wiki", nil)
	force := func(r *saml.AuthnRequest) { r.ForceAuthn = new(true) }
	for _, next := range []*idptest.Helper{helper, idp.AddUser(users.Profile{Name: "bob"})} {
		b, thief := idp.SignedIn(helper), idp.NewBrowser()
		thief.Header.Set("Cookie", sessionCookie(t, idp, b).String())
		thief.Get("/account").Expect(http.StatusOK, "Devices")
		wiki.Accept(b.Get(next.Approve(b.Get(wiki.URL(force)))))
		thief.Get("/account").Expect(http.StatusOK, "Opening Tacit")
		b.Get("/account").Expect(http.StatusOK, "Devices", next.User)
	}
}

func TestSessionExpires(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{Configure: func(c *server.Config) { c.SessionLifetime = time.Nanosecond }})
	helper, wiki, b := idp.AddUser(ada), idp.AddService("wiki", nil), idp.NewBrowser()
	wiki.Response(b.Get(helper.Approve(b.Get(wiki.URL()))))
	b.Get(wiki.URL()).Expect(http.StatusOK, "Opening Tacit")
}

func TestAdministratorEndsSessionsAndLoginsUnderWay(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	ctx := t.Context()
	for name, act := range map[string]func(*idptest.Helper) error{
		"disable": func(h *idptest.Helper) error { return idp.Users.SetDisabled(ctx, h.User, true) },
		"remove":  func(h *idptest.Helper) error { return idp.Users.Remove(ctx, h.User) },
		"revoke":  func(h *idptest.Helper) error { return idp.Users.RevokeDevice(ctx, h.Key.ID) },
		"reset": func(h *idptest.Helper) error {
			_, err := idp.Users.Reset(ctx, h.User, time.Hour)
			return err
		},
	} {
		helper := idp.AddUser(users.Profile{Name: name})
		signedIn, underWay := idp.SignedIn(helper), idp.NewBrowser()
		returnURL := helper.Approve(underWay.Get("/account"))
		must(t, act(helper))
		underWay.Get(returnURL).Expect(http.StatusGone)
		_, err := helper.Try(signedIn.Get("/account"))
		if passwordStays := name == "revoke"; passwordStays && err != nil || !passwordStays && !errors.Is(err, protocol.ErrWrongPassword) {
			t.Errorf("signing in after %s: %v", name, err)
		}
	}
	must(t, idp.Users.SetDisabled(ctx, "disable", false))
	idp.SignedIn(idp.NewHelper("disable", idptest.Password))
}

func TestHandOff(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper, b := idp.AddUser(ada), idp.NewBrowser()
	handOff := b.Get("/account")
	link, address := handOff.Attribute("helper", "href"), handOff.Attribute("handoff", "data-address")
	if !strings.HasPrefix(link, "http://tacit.localhost:21080/login?idp=") {
		t.Errorf("the helper's link is %s", link)
	}

	back := b.Get(address).Expect(http.StatusOK, "Is Tacit running?", "Try again")
	if back.Attribute("helper", "href") != link || back.Attribute("start", "href") != "tacit:start" || strings.Contains(back.Body, "<script") {
		t.Errorf("going back must offer the same login, and not go on by itself: %s", back.Body)
	}

	b.Get(helper.Approve(handOff))
	b.Get(address).Expect(http.StatusOK, "This sign-in is over")
	if returned := b.Post("/account/password", nil).Attribute("handoff", "data-returned"); returned != handOff.Attribute("handoff", "data-ticket") {
		t.Errorf("the next hand-off is told that %q came back", returned)
	}
}

func TestSafariGoesToLoopback(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	const webKit = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko) "
	for agent, host := range map[string]string{
		webKit + "Version/18.1 Safari/605.1.15":    "127.0.0.1:21080",
		webKit + "Chrome/140.0.0.0 Safari/537.36":  "tacit.localhost:21080",
		"Mozilla/5.0 Gecko/20100101 Firefox/140.0": "tacit.localhost:21080",
	} {
		b := idp.NewBrowser()
		b.Header.Set("User-Agent", agent)
		if link := b.Get("/account").Attribute("helper", "href"); !strings.HasPrefix(link, "http://"+host+"/") {
			t.Errorf("%s is sent to %s", agent, link)
		}
	}
}

func TestTwoProvidersOnOneHost(t *testing.T) {
	first, second := idptest.Start(t, idptest.Options{}), idptest.Start(t, idptest.Options{})
	b, other := first.SignedIn(first.AddUser(ada)), second.NewBrowser()
	other.Client.Jar = b.Client.Jar
	other.Get(second.AddUser(users.Profile{Name: "bob"}).Approve(other.Get("/account"))).Expect(http.StatusOK, "bob")
	b.Get("/account").Expect(http.StatusOK, "ada")
}
