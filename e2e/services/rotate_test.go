//go:build interop && linux

package services

import (
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

func TestInteropKeysRotate(t *testing.T) {
	s := newScene(t)
	mellon, openidc, python := s.startMellon(), s.startOpenIDC(), s.startPython()
	signInToAll := func(begin func(*rig.Tab) *rig.Tab) {
		t.Helper()
		tab := s.newBrowser()
		defer tab.Close()
		begin(tab.Open(mellon.private())).SignedIn("alice")
		tab.Open(openidc.private()).SignedIn("alice")
		tab.Open(python.private()).SignedIn("alice")
	}
	signInToAll(func(tab *rig.Tab) *rig.Tab { return tab.EnterPassword("alice", rig.Password) })
	old := s.samlKey("active")

	t.Log("During the overlap, services that know only the old key work")
	s.idp.Run("", "keys", "rotate")
	signInToAll((*rig.Tab).Approve)

	t.Log("Metadata read during the overlap serves before the switch and after it")
	// A rotation's pause for the protocol key also lets the IdP see its new signing keys.
	s.idp.Run("", "keys", "rotate", "--overlap", "30s")
	s.write("idp.xml", s.get(s.idpURL+"/saml/metadata"))
	mellon.Restart()
	signInToAll((*rig.Tab).Approve)
	rig.Eventually(t, "the switch", func() bool { return s.samlKey("active") != old })
	signInToAll((*rig.Tab).Approve)
	if secondLine := strings.Split(s.samlKey("active"), "\n")[1]; !strings.Contains(s.read("response.xml"), secondLine) {
		t.Error("the last response was not signed with the new key")
	}
	s.helper.WantHistory("opaque", "key", "key", "key")
}
