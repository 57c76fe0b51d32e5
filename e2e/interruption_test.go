package e2e

import (
	"encoding/json"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// A fault strikes at one request of a login.
type fault struct {
	name   string
	kills  bool
	strike func(*rig.Stack, *rig.Exchange)
}

var faults = []fault{
	{"request lost", false, func(*rig.Stack, *rig.Exchange) {}},
	{"reply lost", false, func(s *rig.Stack, x *rig.Exchange) {
		s.IdP.Forward(x)
		x.Status = 0
	}},
	{"helper killed", true, func(s *rig.Stack, x *rig.Exchange) {
		s.Helper.Kill()
		s.IdP.Forward(x)
	}},
}

// interrupt runs start and lets f strike at the login's given request, counted
// from 0. The line then stays dead until the tab has left. It gives the path struck.
func interrupt(t *testing.T, s *rig.Stack, tab *rig.Tab, step int, f fault, start func()) string {
	t.Helper()
	var mu sync.Mutex
	var struck atomic.Value
	var channel string
	count := 0
	s.IdP.Intercept(func(x *rig.Exchange) {
		mu.Lock()
		defer mu.Unlock()
		// The helper also asks, in channels without a login, how earlier changes ended.
		var m struct{ Login, Channel string }
		_ = json.Unmarshal(x.Body, &m) // Other requests leave both empty.
		ours := m.Login != "" || m.Channel != "" && m.Channel == channel || x.URL.Path == protocol.FinishPath
		switch {
		case struck.Load() != nil:
		case !ours:
			s.IdP.Forward(x)
		case count == step:
			f.strike(s, x)
			struck.Store(x.URL.Path)
		default:
			count++
			s.IdP.Forward(x)
			if m.Login != "" && json.Unmarshal(x.Reply, &m) == nil {
				channel = m.Channel
			}
		}
	})
	start()
	rig.Eventually(t, fmt.Sprintf("%s at request %d", f.name, step), func() bool { return struck.Load() != nil })
	tab.Open("about:blank")
	s.IdP.Intercept(nil)
	// The IdP's page would otherwise pause at the next hand-off, to ask whether Tacit is running.
	rig.Eval[bool](tab.Open(s.IdP.URL+"/healthz").Wait("ok"), "sessionStorage.clear(), true")
	if f.kills {
		s.Helper.Start()
		s.Helper.UnlockByCode()
	}
	for _, prompt := range s.Helper.Pending() {
		_, _ = s.Helper.Try("", "deny", prompt.ID) // It may end by itself first.
	}
	return struck.Load().(string)
}

// eachStep runs try for each fault at each request, up to the browser's last.
func eachStep(t *testing.T, try func(t *testing.T, s *rig.Stack, tab *rig.Tab, step int, f fault) (path string)) {
	t.Parallel()
	for _, f := range faults {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			s := rig.NewStack(t, "opaque")
			tab := s.FirstSignIn()
			for step := 0; try(t, s, tab, step, f) != protocol.FinishPath; step++ {
				t.Logf("request %d: not locked out", step)
			}
		})
	}
}

func TestInterruptedEnrolmentLocksNobodyOut(t *testing.T) {
	eachStep(t, func(t *testing.T, s *rig.Stack, tab *rig.Tab, step int, f fault) string {
		user := fmt.Sprint("user", step)
		link := s.IdP.Invite("invite", user)
		path := interrupt(t, s, tab, step, f, func() {
			if step == 0 {
				tab.OpenInvitation(link)
			} else {
				tab.Enrol(link, "")
			}
		})
		// Either the invitation still works, or the keychain has the password that it set.
		if tab.Open(link).WaitAny("no longer valid", "Give Tacit your invitation") != "no longer valid" {
			tab.Click("Continue").Wait("Save password")
			if s.Helper.Pending()[0].NeedsInvitation {
				tab.Fill("Invitation", link)
			}
			tab.ChoosePassword("").Wait("Your account is ready")
		}
		s.IdP.RevokeDevices(user)
		s.Revisit(tab).Toggle(user).Approve().SignedIn(user)
		s.Helper.WantHistory("opaque")
		return path
	})
}

func TestInterruptedChangeLocksNobodyOut(t *testing.T) {
	eachStep(t, func(t *testing.T, s *rig.Stack, tab *rig.Tab, step int, f fault) string {
		path := interrupt(t, s, tab, step, f, func() {
			if beginChange(s, tab); step > 0 {
				tab.ChoosePassword("")
			}
		})
		// With no key left, the sign-in shows that the keychain has the password in force.
		s.IdP.RevokeDevices("alice")
		tab.Open(s.IdP.URL+"/account").Approve().Wait("Your account", "by password")
		return path
	})
}
