package sp

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func (b *browser) signOut() page {
	p := b.post("/logout", "", nil)
	if target, ok := strings.CutPrefix(p.header.Get("Refresh"), "0; url="); ok {
		return b.get(target)
	}
	return p
}

func TestSignOutEndsBothSessions(t *testing.T) {
	idp := newIdP(t)
	s := newService(t, idp)
	b, copied := s.browser(t).signIn(0), s.browser(t)
	copied.client.Jar.SetCookies(s.cfg.Origin, b.client.Jar.Cookies(s.cfg.Origin))
	copied.want(copied.get("/account"), http.StatusOK, "Hello, ")
	b.want(b.signOut(), http.StatusOK, "ended your session too")
	copied.wantSignedOut()
	idp.change(func() {
		if idp.ended != 1 {
			t.Errorf("the provider ended %d sessions", idp.ended)
		}
	})
}

func TestSignOutWithoutSingleLogout(t *testing.T) {
	idp := newIdP(t)
	idp.change(func() { idp.idp.LogoutURL = url.URL{} })
	b := newService(t, idp).browser(t).signIn(0)
	b.want(b.signOut(), http.StatusOK, "may still be signed in")
	b.wantSignedOut()
}

func TestProviderEndsOnlyTheSessionItNames(t *testing.T) {
	other, idp := newIdP(t), newIdP(t)
	s := newService(t, other, idp)
	namesake := s.browser(t).signIn(0)
	idp.signInAs("bob", "2")
	bob := s.browser(t).signIn(1)
	idp.signInAs("alice", "1")
	idp.change(func() { idp.user.Index = "laptop" })
	laptop := s.browser(t).signIn(1)
	idp.signInAs("alice", "1")
	alice := s.browser(t).signIn(1)

	idp.newKey()
	alice.want(alice.get(idp.URL+"/logout"), http.StatusOK, "logged out")
	alice.wantSignedOut()
	for _, b := range []*browser{namesake, bob, laptop} {
		b.want(b.get("/account"), http.StatusOK, "Hello, ")
	}
}

func TestStrangerCannotEndASession(t *testing.T) {
	idp, stranger := newIdP(t), newIdP(t)
	s := newService(t, idp)
	b := s.browser(t).signIn(0)
	idp.change(func() {
		stranger.change(func() { stranger.service, stranger.idp.MetadataURL, stranger.last = s, idp.idp.MetadataURL, idp.last })
	})
	b.want(b.get(stranger.URL+"/logout"), http.StatusForbidden, "could not be verified")

	for _, path := range []string{"/logout", "/account/photo", "/account/photo/remove"} {
		req := must(http.NewRequest(http.MethodPost, s.URL+path, nil))
		req.Header.Set("Sec-Fetch-Site", "same-site")
		b.want(b.do(req), http.StatusForbidden, "Another site")
	}
	b.want(b.get("/account"), http.StatusOK, "Hello, ")
}
