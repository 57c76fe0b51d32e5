package credentials_test

import (
	"encoding/base32"
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"tacit/idp-reference/internal/credentials"
	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

func TestFactorsVouchForOneDeviceBriefly(t *testing.T) {
	for who, always := range map[string]bool{"the operator asks": true, "the project asks": false} {
		t.Run(who, func(t *testing.T) {
			r := start(t, idptest.Options{Configure: func(c *server.Config) { c.AlwaysAskFactors = always }})
			laptop, other := r.member(ada), r.NewHelper("ada", idptest.Password)
			b := r.SignedIn(other)
			r.project("grid", robot(time.Hour), credentials.Terms{Lifetime: time.Hour, MultiFactor: !always})
			if always {
				r.wantRefusal(laptop, "grid", "") // she has none to be asked for
			}
			// Nor does a sign-in from before she had one count afterwards.
			b.Get(laptop.Approve(b.Get("/credentials/signin"))).Expect(http.StatusOK, "You can close this tab")
			key := []byte("12345678901234567890")
			factor := store.NewFactor(got(r.Store.UserByName(t.Context(), "ada")).ID, store.TOTP)
			factor.Secret = got(json.Marshal(map[string][]byte{"key": key}))
			must(t, r.Store.Update(t.Context(), func(tx *store.Tx) error { return tx.AddFactor(t.Context(), factor) }))
			r.wantRefusal(laptop, "grid", "sign_in_first")

			handOff := b.Get("/credentials/signin")
			if offer := laptop.Open(handOff).Offer(); offer.Purpose != protocol.Confirm {
				t.Errorf("the helper is offered %+v", offer)
			}
			step := b.Get(laptop.Approve(handOff))
			r.wantRefusal(laptop, "grid", "sign_in_first")
			action, fields := step.Form()
			fields.Set("answer", got(totp.GenerateCode(base32.StdEncoding.EncodeToString(key), time.Now())))
			b.Post(action, fields).Expect(http.StatusOK, "You can close this tab")
			r.wantRefusal(laptop, "grid", "")
			r.wantRefusal(other, "grid", "sign_in_first")

			// The browser's session has passed the factor, but lends that to no other device.
			b.Get(other.Approve(b.Get("/credentials/signin")))
			r.wantRefusal(other, "grid", "sign_in_first")

			db := r.database()
			var left int64
			must(t, db.QueryRow(`SELECT expires - $1 FROM vouched_devices`, time.Now().UnixMilli()).Scan(&left))
			if left > (5 * time.Minute).Milliseconds() {
				t.Errorf("the device is vouched for during %d ms more", left)
			}
			got(db.Exec(`UPDATE vouched_devices SET expires = expires - $1`, left))
			r.wantRefusal(laptop, "grid", "sign_in_first")
		})
	}
}
