// Package e2e tests the built programs together, through Chromium.
package e2e

import (
	"errors"
	"slices"
	"testing"

	"tacit/e2e/internal/rig"
	"tacit/protocol"
)

func TestMain(m *testing.M) { rig.Main(m) }

func eachProof(t *testing.T, test func(t *testing.T, proof string)) {
	t.Parallel()
	for _, proof := range []string{"opaque", "rounds"} {
		t.Run(proof, func(t *testing.T) {
			t.Parallel()
			test(t, proof)
		})
	}
}

// helperTraffic is what helpers have said to the IdP.
func helperTraffic(idp *rig.IdP) []rig.Exchange {
	return idp.Seen(protocol.HelloPath, protocol.MessagePath)
}

func wantStatus(t *testing.T, idp *rig.IdP, status int) {
	t.Helper()
	if !slices.ContainsFunc(helperTraffic(idp), func(x rig.Exchange) bool { return x.Status == status }) {
		t.Errorf("the IdP never answered %d", status)
	}
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// wantNoSession checks the IdP and the service: with a session at either, the
// visit would end on the user's page.
func wantNoSession(s *rig.Stack, tab *rig.Tab) {
	tab.Open(s.SP.URL + "/account").Wait("Deny").Click("Deny").Wait("Sign-in was denied")
}
