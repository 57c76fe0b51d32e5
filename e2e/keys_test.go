package e2e

import (
	"net/http"
	"os"
	"slices"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

// wantKeyReplaced signs in twice: by the saved password, then by the key that this earned.
func wantKeyReplaced(t *testing.T, s *rig.Stack, tab *rig.Tab, old string) {
	t.Helper()
	s.Revisit(tab).Approve().SignedIn("alice")
	s.Revisit(tab).Approve().SignedIn("alice")
	s.Helper.WantHistory("opaque", "opaque", "key")
	key := s.Helper.Accounts()[0].Key
	if held := s.IdP.Devices("alice"); key.ID == old || !slices.Equal(held, []string{key.ID}) {
		t.Errorf("the key was %s and is %s; the IdP holds %v", old, key.ID, held)
	}
}

func TestExpiredKeyIsReplaced(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque", "--key-lifetime", "1s")
	tab := s.FirstSignIn()
	old := s.Helper.Accounts()[0].Key
	s.IdP.Args = append(s.IdP.Args, "--key-lifetime", "1h")
	s.IdP.Restart()
	rig.Eventually(t, "the key to expire", func() bool { return time.Now().After(old.Expires) })
	wantKeyReplaced(t, s, tab, old.ID)
	wantStatus(t, s.IdP, http.StatusGone)
}

func TestUnknownKeyIsReplaced(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	// The IdP is put back to a copy from before the key was made.
	backup := t.TempDir()
	s.IdP.Stop()
	rig.Check(t, os.CopyFS(backup, os.DirFS(s.IdP.Data)))
	s.IdP.Start()
	tab := s.FirstSignIn()
	s.IdP.Env = append(s.IdP.Env, "TACIT_IDP_DATA="+backup)
	s.IdP.Restart()
	wantKeyReplaced(t, s, tab, s.Helper.Accounts()[0].Key.ID)
	wantStatus(t, s.IdP, http.StatusFailedDependency)
}

func TestRevokedKeyIsReplaced(t *testing.T) {
	t.Parallel()
	for where, revoke := range map[string]func(*rig.Stack, *rig.Tab){
		"on the account page": func(s *rig.Stack, tab *rig.Tab) {
			tab.Open(s.IdP.URL+"/account").Click("Revoke device").WaitAny("was revoked", "signed out")
		},
		"by the helper": func(s *rig.Stack, _ *rig.Tab) {
			s.Helper.Run("", "key", "revoke", "--idp", s.IdP.URL, "--user", "alice")
		},
	} {
		t.Run(where, func(t *testing.T) {
			t.Parallel()
			s := rig.NewStack(t, "opaque")
			tab := s.FirstSignIn()
			old := s.Helper.Accounts()[0].Key.ID
			revoke(s, tab)
			if held := s.IdP.Devices("alice"); len(held) > 0 {
				t.Errorf("the IdP still holds %v", held)
			}
			wantKeyReplaced(t, s, tab, old)
		})
	}
}

func TestKeyRotationAlarmsNobody(t *testing.T) {
	t.Parallel()
	s := rig.NewStack(t, "opaque")
	tab := s.FirstSignIn()
	pinned := s.Helper.Accounts()[0].Fingerprint
	s.IdP.Run("", "keys", "rotate", "--overlap", "0")
	s.IdP.Restart()
	s.Revisit(tab).Approve().SignedIn("alice")
	s.Helper.WantHistory("opaque", "key")
	if s.Helper.Accounts()[0].Fingerprint == pinned {
		t.Error("the helper did not follow to the new key")
	}
}
