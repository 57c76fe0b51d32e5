package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

const (
	wrongOrFalse = "is wrong, or this is not the real identity provider"
	notTrusted   = "this site is not trusted"
)

func wantNothingSaved(t *testing.T, h *rig.Helper) {
	t.Helper()
	if saved := h.Accounts(); len(saved) > 0 {
		t.Errorf("the keychain holds %+v", saved)
	}
}

func wantNoMessages(t *testing.T, site *rig.Proxy, before int) {
	t.Helper()
	if n := len(site.Seen(protocol.MessagePath)) - before; n > 0 {
		t.Errorf("the helper sent the site %d messages", n)
	}
}

// shape is what an onlooker can tell of an attempt, less the number of rounds, which the helper draws.
func shape(attempt []rig.Exchange) (lines []string) {
	for _, x := range attempt {
		lines = append(lines, fmt.Sprint(x.URL.Path, x.Status, len(x.Reply), len(x.ReplyHeader)))
	}
	return slices.Compact(lines)
}

func TestWrongPasswordAndUnknownUserLookAlike(t *testing.T) {
	eachProof(t, func(t *testing.T, proof string) {
		s := rig.NewStack(t, proof)
		tab := s.Visit().EnterPassword("alice", "not her password").Wait(wrongOrFalse).Shot("helper-wrong-password")
		wrong, page := helperTraffic(s.IdP), tab.Text()
		tab.EnterPassword("alicf", rig.Password).Wait(wrongOrFalse)
		unknown := helperTraffic(s.IdP)[len(wrong):]
		if !slices.Equal(shape(wrong), shape(unknown)) || tab.Text() != page {
			t.Errorf("a wrong password gave %v\n%s\nan unknown user gave %v\n%s", shape(wrong), page, shape(unknown), tab.Text())
		}
		wantNothingSaved(t, s.Helper)

		tab.EnterPassword("alice", rig.Password).SignedIn("alice")
		s.Helper.WantHistory("wrong-password", "wrong-password", proof)
		if n := len(s.IdP.Seen("/saml/sso")); n != 1 || len(s.Helper.Accounts()) != 1 {
			t.Errorf("it took %d logins and saved %+v", n, s.Helper.Accounts())
		}
	})
}

// replaceIdP puts another IdP, with keys of its own, at the address of the real one.
func replaceIdP(t *testing.T, s *rig.Stack, proof, password string) *rig.IdP {
	idp := rig.NewIdPAt(t, s.IdP.Proxy, proof, s.Helper)
	idp.AddUser("alice", password)
	return idp
}

func TestFalseIdPBeforePinning(t *testing.T) {
	eachProof(t, func(t *testing.T, proof string) {
		s := rig.NewStack(t, proof)
		idp := replaceIdP(t, s, proof, "the impostor's guess")
		rig.NewBrowser(t).Open(idp.URL+"/account").EnterPassword("alice", rig.Password).Wait(wrongOrFalse)
		wantNothingSaved(t, s.Helper)
		s.WantNowhere(rig.Password)
	})
}

func TestChangedKeyStopsTheSignIn(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	s.FirstSignIn()
	pinned, before := s.Helper.Accounts()[0].Fingerprint, len(s.IdP.Seen(protocol.MessagePath))

	idp := replaceIdP(t, s, "opaque", "the impostor's guess")
	tab := rig.NewBrowser(t).Open(idp.URL+"/account").Wait("This site has changed", "posing as it").Shot("helper-key-changed")
	wantNoMessages(t, idp.Proxy, before)
	tab.Click("Verify by password").Approve().Wait(wrongOrFalse)
	tab.OpenInvitation(idp.Invite("reset", "alice")).Wait(notTrusted, "an invitation cannot replace it")
	if got := s.Helper.Accounts()[0].Fingerprint; got != pinned {
		t.Fatalf("the impostor's key %s was pinned", got)
	}

	// One that was set up anew does know the password.
	idp = replaceIdP(t, s, "opaque", rig.Password)
	tab.Open(idp.URL+"/account").Click("Verify by password").Approve().Wait("Your account", "by password")
	if s.Helper.Accounts()[0].Fingerprint == pinned {
		t.Error("the verified key was not pinned")
	}
}

func TestAccountPinnedToOpaqueRefusesRounds(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	s.FirstSignIn()
	before := len(s.IdP.Seen(protocol.MessagePath))
	idp := replaceIdP(t, s, "rounds", rig.Password)
	rig.NewBrowser(t).Open(idp.URL+"/account").Wait(notTrusted, "another kind of password proof").Shot("helper-proof-changed")
	wantNoMessages(t, idp.Proxy, before)
	s.Helper.WantHistory("opaque", "refused")
}

func TestRelayingIdPIsRefused(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	s.FirstSignIn()
	relay := rig.NewProxy(t, "ldp", s.IdP.Port)
	link := rig.NewClient(t).Begin(http.MethodGet, s.SP.URL+"/account")
	link = strings.Replace(link, url.QueryEscape(s.IdP.URL), url.QueryEscape(relay.URL), 1)

	tab := rig.NewBrowser(t).Open(link).Wait("New identity provider", "imitation").Shot("helper-look-alike")
	tab.Click("Continue").Wait(notTrusted, "passes messages on").Shot("helper-relay")
	if hellos := relay.Seen(protocol.HelloPath); len(hellos) != 1 || hellos[0].Status != http.StatusOK {
		t.Errorf("the relay did not reach the real IdP: %v", shape(hellos))
	}
	wantNoMessages(t, relay, 0)
}

func TestRangesOfRoundsThatDoNotOverlap(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "rounds", "--min-rounds", "600")
	s.Visit().Reach(notTrusted).Wait("number of proof rounds").Shot("helper-rounds")
	wantNoMessages(t, s.IdP.Proxy, 0)
}
