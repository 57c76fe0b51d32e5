package daemon

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"tacit/helper/control"
	"tacit/protocol"
)

func TestANewIdPIsContactedOnlyOnceTheUserAgrees(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Rounds)
	tab := h.open(p, protocol.Login{Service: protocol.Service{ID: "urn:photos", Name: "Photos\x1b[2J\u202e<b>"}})
	contact := h.asks(control.StepContact)
	if p.requests.Load() != 0 || contact.Known {
		t.Fatal("the IdP was contacted, or taken for a known one")
	}
	prompt := h.answer(control.StepContact, control.Answer{}, control.StepPassword)
	if prompt.Service != "urn:photos" || prompt.ServiceName != "Photos\ufffd[2J\ufffd<b>" {
		t.Errorf("the prompt names %q, %q", prompt.Service, prompt.ServiceName)
	}
	if page := h.request(http.MethodGet, "/continue?tab="+tab.ticket, nil); !strings.Contains(page.body, "&lt;b&gt;") {
		t.Error("the service's name is not text in the page")
	}
	if _, err := h.Answer(t.Context(), contact, control.Answer{User: "alice", Password: alicePassword}); !errors.Is(err, control.ErrStale) {
		t.Errorf("an answer to an earlier question gave %v", err)
	}

	prompt = h.answer(control.StepPassword, control.Answer{User: "alice", Password: "wrong"}, control.StepPassword)
	if providers, _ := h.Providers(t.Context()); len(h.accounts())+len(providers) != 0 || !strings.Contains(prompt.Problem, "not the real identity provider") {
		t.Fatalf("after a wrong password: %q, accounts %v, pins %v", prompt.Problem, h.accounts(), providers)
	}
	h.answer(control.StepPassword, control.Answer{User: "alice", Password: alicePassword}, control.StepDone)
	tab.wantSignedIn("alice", protocol.ByRounds)

	tab = h.open(p, protocol.Login{})
	h.asks(control.StepApprove)
	p.requests.Store(0)
	h.answer(control.StepApprove, control.Answer{}, control.StepDone)
	tab.wantSignedIn("alice", protocol.ByKey)
	if n := p.requests.Load(); n != 1 {
		t.Errorf("%d requests after the approval, want 1", n)
	}

	events, err := h.Log(t.Context())
	must(t, err)
	var got []string
	for _, e := range events {
		got = append(got, e.User+" "+e.Method+" "+string(e.Outcome))
	}
	if want := []string{"alice rounds wrong-password", "alice rounds success", "alice key success"}; !slices.Equal(got, want) {
		t.Errorf("history %q, want %q", got, want)
	}
}

func TestDontAskAgainCoversOneServiceAndOnlyPlainSignIns(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, true)
	h.open(p, protocol.Login{}).wantSignedIn("alice", protocol.ByKey)

	for _, login := range []protocol.Login{{Purpose: protocol.Confirm}, {Service: protocol.Service{ID: "urn:other", Name: "Photos"}}} {
		tab := h.open(p, login)
		must(t, h.Deny(t.Context(), h.asks(control.StepApprove).ID))
		if _, err := tab.finish(tab.returnURL()); !errors.Is(err, protocol.ErrDenied) {
			t.Errorf("the IdP saw %v, want a denial", err)
		}
	}

	_, err := h.EditAccount(t.Context(), h.accounts()[0].ID, control.AccountFields{Trusted: &[]string{}})
	must(t, err)
	h.open(p, protocol.Login{})
	h.asks(control.StepApprove)
}

func TestUnlockingAndApprovingIsOneStepButUnlockingAloneIsNot(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, false)
	must(t, h.Lock(t.Context()))
	tab := h.open(p, protocol.Login{})
	if _, err := h.Answer(t.Context(), h.asks(control.StepUnlock), control.Answer{MasterPassword: "wrong"}); !errors.Is(err, control.ErrWrongSecret) {
		t.Fatalf("a wrong master password gave %v", err)
	}
	must(t, h.Unlock(t.Context(), "", control.Secret{Password: masterPassword}))
	h.asks(control.StepApprove)

	must(t, h.Lock(t.Context()))
	h.answer(control.StepUnlock, control.Answer{MasterPassword: masterPassword}, control.StepDone)
	tab.wantSignedIn("alice", protocol.ByKey)

	must(t, h.Lock(t.Context()))
	h.open(p, protocol.Login{Purpose: protocol.Confirm})
	h.answer(control.StepUnlock, control.Answer{MasterPassword: masterPassword}, control.StepApprove)
}

func TestUnlockingApprovesNothingAtAnIdPThatHasNotProvedItself(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	_, err := h.AddAccount(t.Context(), control.AccountFields{IdP: &p.origin, User: new("alice"), Password: new(alicePassword)})
	must(t, err)
	must(t, h.Lock(t.Context()))
	h.open(p, protocol.Login{})
	h.answer(control.StepUnlock, control.Answer{MasterPassword: masterPassword}, control.StepApprove)
}

func TestASecondTryIsOnTheTermsOfTheFirst(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.open(p, protocol.Login{})
	h.answer(control.StepContact, control.Answer{}, control.StepPassword)
	h.answer(control.StepPassword, control.Answer{User: "alice", Password: "wrong"}, control.StepPassword)
	p.fault.Store(new(http.HandlerFunc(p.replica(protocol.Rounds).ServeHTTP)))
	if !h.answer(control.StepPassword, control.Answer{User: "alice", Password: alicePassword}, control.StepFailed).Alarm {
		t.Error("no alarm")
	}
}

func TestAnUnfinishedSignInLeavesTheOldKeyToVouch(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, true)
	expired := h.accounts()[0].Key.ID
	p.edit(func() {
		d := p.devices[expired]
		d.key.Expires = time.Now()
		p.devices[expired] = d
	})
	h.open(p, protocol.Login{}).returnURL()
	h.open(p, protocol.Login{}).returnURL()
	tab := h.open(p, protocol.Login{})
	if result, err := tab.finish(tab.returnURL()); err != nil || result.Method != protocol.ByOpaque || result.KeyID != expired {
		t.Errorf("signed in by %q, vouched for by %q (%v); want opaque and %q", result.Method, result.KeyID, err, expired)
	}
}

func TestLockingInterruptsASignIn(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, false)
	tab := h.open(p, protocol.Login{})
	prompt := h.asks(control.StepApprove)
	locked := make(chan struct{})
	p.fault.Store(new(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer close(locked)
		if err := h.Lock(t.Context()); err != nil {
			t.Error(err)
		}
	})))
	if next, err := h.Answer(t.Context(), prompt, control.Answer{}); err != nil || next.Step != control.StepUnlock {
		t.Fatalf("after the lock: %+v, %v", next, err)
	}
	<-locked
	p.fault.Store(nil)
	h.answer(control.StepUnlock, control.Answer{MasterPassword: masterPassword}, control.StepDone)
	tab.wantSignedIn("alice", protocol.ByKey)
}

func TestSeveralAccountsAreOfferedAndOneIsTrusted(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	p.addUser("bob", "bob's own password")
	h.firstSignIn(p, true)
	_, err := h.AddAccount(t.Context(), control.AccountFields{IdP: &p.origin, User: new("Bob"), Password: new("bob's own password")})
	must(t, err)

	tab := h.open(p, protocol.Login{Purpose: protocol.Confirm})
	prompt := h.answer(control.StepApprove, control.Answer{}, control.StepApprove)
	if len(prompt.Accounts) != 2 || prompt.Problem != "Choose an account." {
		t.Fatalf("the prompt is %+v", prompt)
	}
	h.answer(control.StepApprove, control.Answer{Account: prompt.Accounts[1].ID}, control.StepDone)
	tab.wantSignedIn("bob", protocol.ByOpaque)
	h.open(p, protocol.Login{}).wantSignedIn("alice", protocol.ByKey)
}

func TestAChangedKeyStopsEvenATrustedSignInButARotatedOneDoesNot(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, true)
	original := p.keys
	p.edit(func() { p.keys = original.Rotate() })
	h.open(p, protocol.Login{}).wantSignedIn("alice", protocol.ByKey)

	// This key knows the password, but is no successor of the pinned one.
	p.edit(func() { p.keys = original.Rotate() })
	tab := h.open(p, protocol.Login{})
	if !h.asks(control.StepKeyChanged).Alarm {
		t.Error("no alarm")
	}
	h.answer(control.StepKeyChanged, control.Answer{}, control.StepApprove)
	h.answer(control.StepApprove, control.Answer{}, control.StepDone)
	tab.wantSignedIn("alice", protocol.ByOpaque)
	verified := p.keys.Fingerprint()

	p.edit(func() { p.keys = protocol.GenerateKeys() })
	h.open(p, protocol.Login{})
	h.answer(control.StepKeyChanged, control.Answer{}, control.StepApprove)
	h.answer(control.StepApprove, control.Answer{}, control.StepPassword)
	if got := h.accounts()[0].Fingerprint; got != verified {
		t.Errorf("pinned %s, want %s", got, verified)
	}
}

func TestABrokenIdPIsExplainedAndTheNextTryWorks(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, false)
	for cause, fault := range map[string]http.HandlerFunc{
		"Cannot reach":  func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"not available": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) },
		"makes no sense": func(w http.ResponseWriter, _ *http.Request) {
			for range 1 << 20 {
				if _, err := w.Write(make([]byte, 4096)); err != nil {
					return
				}
			}
		},
	} {
		p.fault.Store(&fault)
		tab := h.open(p, protocol.Login{})
		if problem := h.asks(control.StepRetry).Problem; !strings.Contains(problem, cause) {
			t.Errorf("the problem is %q, want %q", problem, cause)
		}
		p.fault.Store(nil)
		h.answer(control.StepRetry, control.Answer{}, control.StepApprove)
		p.fault.Store(&fault)
		if h.answer(control.StepApprove, control.Answer{}, control.StepApprove).Problem == "" {
			t.Errorf("%s: no problem is shown", cause)
		}
		p.fault.Store(nil)
		h.answer(control.StepApprove, control.Answer{}, control.StepDone)
		tab.wantSignedIn("alice", protocol.ByKey)
	}
}

func TestRevokingAndRemovingTellTheIdP(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, true)
	id := h.accounts()[0].ID
	if told, err := h.RevokeKey(t.Context(), id); !told || err != nil || len(p.devices) != 0 || h.accounts()[0].Key != nil {
		t.Fatalf("told %v, %v; the IdP has %d keys", told, err, len(p.devices))
	}
	h.open(p, protocol.Login{}).wantSignedIn("alice", protocol.ByOpaque)

	must(t, h.RemoveAccount(t.Context(), id))
	if len(p.devices) != 0 {
		t.Error("the removed account's key is still registered")
	}
	h.open(p, protocol.Login{})
	h.asks(control.StepContact)
}
