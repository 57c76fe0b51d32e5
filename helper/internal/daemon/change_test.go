package daemon

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"tacit/helper/control"
	"tacit/protocol"
)

const nextPassword = "the next password"

func TestBothPasswordsAreKeptUntilTheNewOneWorks(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, true)
	tab := h.open(p, protocol.Login{Purpose: protocol.Change, User: "alice"})
	h.answer(control.StepChange, control.Answer{NewPassword: "short"}, control.StepChange)
	h.answer(control.StepChange, control.Answer{NewPassword: masterPassword}, control.StepChange)
	h.answer(control.StepChange, control.Answer{NewPassword: nextPassword}, control.StepDone)

	// The browser has not finished, so the old password still counts.
	h.open(p, protocol.Login{}).wantSignedIn("alice", protocol.ByKey)
	if s := h.secrets(); s.Password != alicePassword || !slices.Equal(s.Unconfirmed, []string{nextPassword}) {
		t.Fatalf("the keychain holds %+v", s)
	}

	// The helper misses the moment of the change, and then loses its keys too.
	must(t, h.Lock(t.Context()))
	tab.wantSignedIn("alice", protocol.ByOpaque)
	p.edit(func() { clear(p.devices) })
	must(t, h.Unlock(t.Context(), "", control.Secret{Password: masterPassword}))
	h.open(p, protocol.Login{}).wantSignedIn("alice", protocol.ByOpaque)
	if s := h.secrets(); s.Password != nextPassword || s.Unconfirmed != nil {
		t.Errorf("the keychain holds %+v", s)
	}
}

func TestARenamingIsConfirmedWithoutASignIn(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Rounds)
	h.firstSignIn(p, true)
	tab := h.open(p, protocol.Login{Purpose: protocol.Rename, User: "alice", NewUser: "alicia"})
	h.answer(control.StepChange, control.Answer{}, control.StepDone)
	tab.wantSignedIn("alice", protocol.ByRounds)
	eventually(t, "the new name", func() bool { return h.accounts()[0].User == "alicia" })
	p.edit(func() { clear(p.devices) })
	h.open(p, protocol.Login{}).wantSignedIn("alicia", protocol.ByRounds)
}

func TestAPasswordChangedElsewhereIsAskedFor(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	h.firstSignIn(p, true)
	p.addUser("alice", nextPassword)
	p.edit(func() { clear(p.devices) })
	tab := h.open(p, protocol.Login{})
	if prompt := h.asks(control.StepPassword); prompt.User != "alice" || !strings.Contains(prompt.Problem, "another device") {
		t.Errorf("the prompt is %+v", prompt)
	}
	h.answer(control.StepPassword, control.Answer{User: "alice", Password: nextPassword}, control.StepDone)
	tab.wantSignedIn("alice", protocol.ByOpaque)
	if len(h.accounts()) != 1 || h.secrets().Password != nextPassword {
		t.Errorf("the keychain holds %+v", h.accounts())
	}
}

func TestEnrolmentTakesAHandedInvitationAndNeverReplacesAPin(t *testing.T) {
	h, p := startUnlocked(t), newIdP(t, protocol.Opaque)
	invite := func() (*tab, string) {
		invitation, err := p.server.NewInvitation(t.Context())
		must(t, err)
		return h.open(p, protocol.Login{Purpose: protocol.Enrol, User: "alice", InvitationHash: invitation.Hash()}), invitation.Link("/invite")
	}
	tab, link := invite()
	if !h.answer(control.StepContact, control.Answer{}, control.StepEnrol).NeedsInvitation {
		t.Error("no invitation is asked for")
	}
	must(t, h.Invite(t.Context(), link))
	if h.asks(control.StepEnrol).NeedsInvitation {
		t.Error("the handed invitation is still asked for")
	}
	h.answer(control.StepEnrol, control.Answer{}, control.StepDone)
	tab.wantSignedIn("alice", protocol.ByInvitation)
	if password := h.secrets().Password; len(password) != 20 {
		t.Errorf("the generated password has %d characters", len(password))
	}

	p.edit(func() { p.keys = protocol.GenerateKeys() })
	tab, _ = invite()
	eventually(t, "the warning", func() bool {
		return strings.Contains(h.request(http.MethodGet, "/continue?tab="+tab.ticket, nil).body, "an invitation cannot replace it")
	})
}
