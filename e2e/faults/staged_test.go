package faults

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

// A staged change of password takes effect when its browser comes back to the IdP.
type staged struct {
	browser       *rig.Client
	returnURL     string
	invitation    string // for an enrolment
	before, after protocol.Credentials
}

func stageEnrolment(t *testing.T, browser *rig.Client, user, link string) staged {
	s := staged{browser: browser, invitation: link}
	invitation, err := protocol.ParseInvitation(link)
	rig.Check(t, err)
	ch, err := s.browser.Channel(beginEnrolment(s.browser, link))
	rig.Check(t, err)
	s.after = protocol.Credentials{User: user, Password: rig.Password, Fingerprint: invitation.Fingerprint}
	grant, err := ch.Enrol(t.Context(), s.after, invitation)
	rig.Check(t, err)
	s.returnURL, s.after.Key = grant.ReturnURL, grant.Key
	return s
}

func stageChange(t *testing.T, idp *rig.IdP, user protocol.Credentials) staged {
	s := staged{browser: rig.NewClient(t), before: user, after: user}
	visitByKey(t, s.browser, idp.URL+"/account", user)
	ch, err := s.browser.Channel(s.browser.Begin(http.MethodPost, idp.URL+"/account/password"))
	rig.Check(t, err)
	s.after.Password += " and more"
	grant, err := ch.Change(t.Context(), user, s.after.Password)
	rig.Check(t, err)
	s.returnURL, s.after.Key = grant.ReturnURL, grant.Key
	return s
}

// commit takes the redirect to the account page for the IdP's confirmation.
func (s staged) commit() error {
	once := *s.browser.HTTP
	once.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	response, err := once.Get(s.returnURL)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusSeeOther {
		return errors.New(response.Status)
	}
	return nil
}

// settle checks that the keys, the invitation, the audit log and the password all
// say the same about whether s took effect, and reports whether it did.
func (s staged) settle(t *testing.T, idp *rig.IdP) (kept bool) {
	t.Helper()
	hasKey := func(user protocol.Credentials) bool {
		_, err := protocol.NewClient(s.browser.HTTP.Transport).CheckKey(t.Context(), idp.URL, user)
		if !errors.Is(err, protocol.ErrKeyRefused) {
			rig.Check(t, err)
		}
		return err == nil
	}
	kept = hasKey(s.after)
	action, oldWayWorks := "password-change", false
	if s.invitation == "" {
		oldWayWorks = hasKey(s.before)
	} else {
		action, oldWayWorks = "enrol", !strings.Contains(get(s.browser, s.invitation), "no longer valid")
	}
	events := rig.Rows[struct{ Action string }](idp.Process, "audit", "--user", s.after.User, "--action", action)
	if oldWayWorks == kept || (len(events) == 1) != kept {
		t.Fatalf("%s: the new key works: %v; the old key or the invitation works: %v; events: %v", action, kept, oldWayWorks, events)
	}
	inForce := s.before
	if kept {
		inForce = s.after
	}
	if inForce.Password != "" {
		wantPassword(t, idp, inForce)
	}
	return kept
}
