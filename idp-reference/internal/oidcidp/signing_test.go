package oidcidp_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/keys"
)

func TestKeysFollowRotation(t *testing.T) {
	f := start(t, idptest.Options{})
	published := func() (set jose.JSONWebKeySet) {
		body := f.NewBrowser().Get("/oidc/keys").Expect(http.StatusOK).Body
		idptest.Must(t, json.Unmarshal([]byte(body), &set))
		for _, key := range set.Keys {
			if !key.IsPublic() {
				t.Fatal("a private key is published")
			}
		}
		return set
	}
	header := func(in idptest.SignedIn) string { return strings.Split(in.IDToken, ".")[0] }
	b, before := f.signIn()
	old := published().Keys[0].KeyID

	idptest.Must(t, keys.RotateSigning(t.Context(), f.Store, time.Hour, "test"))
	eventually(t, "the next key", func() bool { return len(published().Keys) == 2 })
	during := f.app.Verify(f.app.Refresh(before.RefreshToken))
	equal(t, "the key during the overlap", header(during), header(before))

	idptest.Must(t, keys.RotateSigning(t.Context(), f.Store, 0, "test"))
	eventually(t, "the old key to go", func() bool { set := published(); return len(set.Key(old)) == 0 })
	if after := f.app.Verify(f.app.Refresh(during.RefreshToken)); header(after) == header(before) {
		t.Error("the withdrawn key still signs")
	}
	b.Get(logoutURL("id_token_hint", before.IDToken)).Expect(http.StatusOK, "Sign out?")
}
