package keys_test

import (
	"context"
	"errors"
	"net/http"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/keys"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

var must = idptest.Must

// newRing returns a ring with nothing cached.
func newRing(t *testing.T, idp *idptest.IdP) *keys.Ring {
	ring, err := keys.NewRing(t.Context(), idp.Store)
	must(t, err)
	return ring
}

func fingerprint(t *testing.T, ring *keys.Ring) string {
	k, err := ring.Protocol(t.Context())
	must(t, err)
	return k.Fingerprint()
}

func TestReplicasSwitchProtocolKeysTogether(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper := idp.AddUser(users.Profile{Name: "ada"})
	idp.SignedIn(helper)
	old, busy := helper.Fingerprint, newRing(t, idp)

	done := make(chan error)
	go func() { done <- keys.RotateProtocol(t.Context(), idp.Store, "test") }()
	for switched, rotating := false, true; rotating; {
		select {
		case err := <-done:
			must(t, err)
			rotating = false
		case <-time.After(20 * time.Millisecond):
		}
		switched = switched || fingerprint(t, newRing(t, idp)) != old
		if switched && fingerprint(t, busy) == old {
			t.Fatal("one replica showed the old key after another had shown the new")
		}
	}

	idp.SignedIn(helper)
	if helper.Fingerprint == old {
		t.Error("the helper did not move to a new key")
	}
	helper.Key = nil
	idp.SignedIn(helper) // the password's record outlives the rotation
}

func TestInterruptedRotationChangesNothing(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	old := fingerprint(t, newRing(t, idp))
	stored := func() int {
		rows, err := idp.Store.Keys(t.Context())
		must(t, err)
		return len(rows)
	}
	before := stored()
	ctx, interrupt := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- keys.RotateProtocol(ctx, idp.Store, "test") }()
	for stored() == before && len(done) == 0 {
		time.Sleep(time.Millisecond)
	}
	interrupt()
	if err := <-done; errors.Is(err, context.Canceled) != (fingerprint(t, newRing(t, idp)) == old) {
		t.Errorf("the key in use does not agree with the result %v", err)
	}
	must(t, keys.RotateProtocol(t.Context(), idp.Store, "test"))
	if stored() != before || fingerprint(t, newRing(t, idp)) == old {
		t.Errorf("the next rotation left %d keys of %d, or the old one in use", stored(), before)
	}
}

func TestSigningKeysOverlap(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	ctx := t.Context()
	stale, refreshed := idp.AddService("stale", nil), idp.AddService("refreshed", nil)
	b := idp.SignedIn(idp.AddUser(users.Profile{Name: "ada"}))
	eventually := func(what string, holds func() bool) {
		t.Helper()
		for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatal("never saw that " + what)
			}
		}
	}
	published := func() int { // less the one for encryption
		refreshed.ReadMetadata()
		return len(refreshed.IDPMetadata.IDPSSODescriptors[0].KeyDescriptors) - 1
	}

	must(t, keys.RotateSigning(ctx, idp.Store, time.Hour, "test"))
	eventually("the successor is published", func() bool { return published() == 2 })
	stale.Accept(b.Get(stale.URL()))

	_, others, err := newRing(t, idp).Signing(ctx, keys.SAML)
	must(t, err)
	must(t, idp.Store.Update(ctx, func(tx *store.Tx) error { // an hour passes
		return tx.ScheduleKey(ctx, others[0].ID, time.Now(), time.Time{})
	}))
	eventually("the successor signs", func() bool {
		_, err := stale.Verify(b.Get(stale.URL()).Expect(http.StatusOK))
		return err != nil
	})
	refreshed.Accept(b.Get(refreshed.URL()))
	if n := published(); n != 2 {
		t.Errorf("%d keys are published after the switch", n)
	}

	must(t, keys.RotateSigning(ctx, idp.Store, 0, "test"))
	eventually("both old keys are withdrawn", func() bool { return published() == 1 })
	refreshed.Accept(b.Get(refreshed.URL()))
}
