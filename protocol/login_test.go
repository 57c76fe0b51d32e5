package protocol

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"
)

// accountChanges each void what was begun before them.
var accountChanges = map[string]func(*Account){
	"reset":    func(a *Account) { a.Generation++ },
	"disabled": func(a *Account) { a.Disabled = true },
	"replaced": func(a *Account) { a.ID = "another" },
}

func TestFinishNeedsCodeAndCookie(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		l, other := p.begin(Login{}), p.begin(Login{})
		bare := testOrigin + FinishPath + "?id=" + l.id
		wantErr(t, errOf(l.visit(bare)), ErrLoginGone)
		grant, otherGrant := must(l.open().byKey(p.device("a"))), must(other.open().byKey(p.device("b")))
		for _, address := range []string{bare, bare + "&code=", grant.ReturnURL + "x", strings.Replace(otherGrant.ReturnURL, other.id, l.id, 1)} {
			wantErr(t, errOf(l.visit(address)), ErrLoginGone)
		}
		stranger := testLogin{idp: p}
		wantErr(t, errOf(stranger.visit(bare)), ErrWrongBrowser)
		wantErr(t, errOf(stranger.visit(DenyURL(testOrigin, l.id))), ErrWrongBrowser)

		// None of that harmed either login, and two tabs share one jar.
		l.cookies = append(l.cookies, other.cookies...)
		other.cookies = l.cookies
		if l.finish(grant, nil).Account.ID != "a" || other.finish(otherGrant, nil).Account.ID != "b" {
			t.Error("the tabs' accounts were mixed up")
		}
		wantErr(t, errOf(l.visit(grant.ReturnURL)), ErrLoginGone)
	})
}

func TestCodeInAnotherBrowserCancelsTheLogin(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		for _, withCookie := range []bool{false, true} {
			lure, victim := p.begin(Login{}), testLogin{idp: p}
			if withCookie {
				victim.cookies = []*http.Cookie{{Name: lure.cookies[0].Name, Value: p.begin(Login{}).cookies[0].Value}}
			}
			grant := must(lure.open().byKey(p.device("a")))
			wantErr(t, errOf(victim.visit(grant.ReturnURL)), ErrWrongBrowser)
			wantErr(t, errOf(lure.visit(grant.ReturnURL)), ErrLoginGone)
		}
	})
}

func TestFirstSuccessClosesTheLogin(t *testing.T) {
	withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
		l := p.begin(Login{})
		byKey, byPassword, proving := l.open(), l.open(), l.open()
		wantErr(t, proving.attempt(alice), nil)
		party, bit, _ := proving.play("alice", aliceKey, testRounds, never)
		grant := must(l.open().byKey(p.device("b")))

		wantErr(t, errOf(byKey.byKey(p.device("a"))), ErrLoginGone)
		wantErr(t, byPassword.attempt(alice), ErrLoginGone)
		wantErr(t, errOf(proving.finishRounds(party, bit, proving.someDevice())), ErrLoginGone)
		wantErr(t, errOf(p.client.Open(t.Context(), testOrigin, l.id)), ErrLoginGone)
		if result := l.finish(grant, nil); result.Account.ID != "b" {
			t.Errorf("the login went to %+v", result.Account)
		}
	})
}

func TestDeny(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		l := p.begin(Login{Data: []byte("ours")})
		grant := must(l.open().byKey(p.device("a")))
		result, err := l.visit(DenyURL(testOrigin, l.id))
		wantErr(t, err, ErrDenied)
		if string(result.Login.Data) != "ours" || result.Account.ID != "" {
			t.Errorf("result %+v", result)
		}
		wantErr(t, errOf(l.visit(grant.ReturnURL)), ErrLoginGone)
	})
}

// keeping is a State that has not yet swept what has expired.
type keeping struct{ State }

func (k keeping) Swap(ctx context.Context, key string, old, value []byte, expires time.Time) (bool, error) {
	return k.State.Swap(ctx, key, old, value, expires.Add(time.Hour))
}

func TestLoginLastsTenMinutes(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		p.config.State = keeping{p.config.State}
		c, passed, open := p.device("a"), p.begin(Login{}), p.begin(Login{})
		time.Sleep(10*time.Minute - time.Second)
		grant, ch := must(passed.open().byKey(c)), open.open()
		time.Sleep(2 * time.Second)
		wantErr(t, errOf(passed.visit(grant.ReturnURL)), ErrLoginGone)
		wantErr(t, errOf(ch.byKey(c)), ErrLoginGone)
		wantErr(t, errOf(p.client.Open(t.Context(), testOrigin, open.id)), ErrLoginGone)
	})
}

func TestChangedAccountVoidsAPassedLogin(t *testing.T) {
	for name, change := range accountChanges {
		t.Run(name, func(t *testing.T) {
			withIdP(t, Rounds, func(t *testing.T, p *testIdP) {
				byKey, byPassword, fixed := p.begin(Login{}), p.begin(Login{}), p.begin(Login{User: "alice"})
				ch := byPassword.open()
				keyGrant := must(byKey.open().byKey(p.device("a")))
				passwordGrant := must(ch.accept(must(ch.proveAlice(alice, ch.someDevice())), nil))
				change(p.accounts["a"])
				wantErr(t, errOf(byKey.visit(keyGrant.ReturnURL)), ErrLoginGone)
				wantErr(t, errOf(byPassword.visit(passwordGrant.ReturnURL)), ErrLoginGone)
				if _, err := fixed.open().byKey(p.device("a")); err == nil {
					t.Error("a login for the account as it was accepted the account as it is")
				}
			})
		})
	}
}

func TestRevokedKeyVoidsAPassedLogin(t *testing.T) {
	withIdP(t, Opaque, func(t *testing.T, p *testIdP) {
		l, c := p.begin(Login{}), p.device("a")
		grant := must(l.open().byKey(c))
		delete(p.devices, c.Key.ID)
		wantErr(t, errOf(l.visit(grant.ReturnURL)), ErrLoginGone)
	})
}

func TestCookies(t *testing.T) {
	p := newTestIdP(t, Config{})
	l := p.begin(Login{})
	if c := l.cookies[0]; c.Name != "__Host-tacit-login-"+l.id || !c.Secure || !c.HttpOnly || c.SameSite != http.SameSiteLaxMode || c.Path != "/" {
		t.Errorf("cookie %v", c)
	}
	link := must(url.Parse(p.HelperLink(DefaultHelperURL+"/", l.id)))
	if origin, id, err := ParseHelperLink(link.Query()); origin != testOrigin || id != l.id || link.Path != "/login" || len(link.Query()) != 2 {
		t.Errorf("link %v: %v", link, err)
	}

	r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
	r.AddCookie(&http.Cookie{Name: "session", Value: "x"})
	for i := range maxOpenLogins {
		r.AddCookie(&http.Cookie{Name: p.cookieName(fmt.Sprint(i)), Value: "x"})
	}
	must(p.Begin(w, r, Login{}))
	set := w.Header().Values("Set-Cookie")
	if dropped := must(http.ParseSetCookie(set[0])); len(set) != 2 || dropped.Name != p.cookieName("0") || dropped.MaxAge >= 0 {
		t.Errorf("a browser with %d logins got %q", maxOpenLogins, set)
	}
}

func TestBeginRefuses(t *testing.T) {
	p := newTestIdP(t, Config{})
	p.accounts["b"].Disabled = true
	for name, l := range map[string]Login{
		"unknown purpose":         {Purpose: purposeDevice},
		"long service id":         {Service: Service{ID: strings.Repeat("x", 1025)}},
		"much data":               {Data: make([]byte, maxLoginData+1)},
		"unknown user":            {User: "nobody"},
		"disabled user":           {User: "bob"},
		"change for anyone":       {Purpose: Change},
		"enrol uninvited":         {Purpose: Enrol, User: "alice"},
		"sign-in with invitation": {InvitationHash: make([]byte, 32)},
		"rename to nothing":       {Purpose: Rename, User: "alice"},
		"change with a new name":  {Purpose: Change, User: "alice", NewUser: "alicia"},
	} {
		w := httptest.NewRecorder()
		if _, err := p.Begin(w, httptest.NewRequest(http.MethodGet, "/", nil), l); err == nil || len(w.Header()) != 0 {
			t.Errorf("%s: %v, %v", name, err, w.Header())
		}
	}
}

// JSON spends six bytes on each "<".
func TestLargestOfferFits(t *testing.T) {
	p := newTestIdP(t, Config{})
	for range 70 {
		p.keys = p.keys.Rotate()
	}
	name := strings.Repeat("<", maxName)
	p.accounts["a"].Name = name
	service := Service{strings.Repeat("<", 1024), strings.Repeat("<", 255) + "é"}
	offer := p.begin(Login{Purpose: Rename, User: name, NewUser: name, Service: service, Data: make([]byte, maxLoginData)}).open().Offer()
	if offer.Service != (Service{service.ID, service.Name[:255]}) || offer.NewUser != name {
		t.Errorf("offer %+v", offer)
	}
}
