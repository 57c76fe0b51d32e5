package account_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/idptest"
)

func TestADeviceKeyCannotShutTheOwnerOut(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper := idp.AddUser(ada)
	idp.SignedIn(helper)
	keyOnly := *helper
	keyOnly.Password = "not the password"
	b := idp.SignedIn(&keyOnly)
	for _, path := range []string{"/account/factors/add", "/account/delete"} {
		if _, err := keyOnly.Try(b.Post(path, url.Values{"kind": {"totp"}})); err == nil {
			t.Errorf("a device key alone confirmed %s", path)
		}
	}
}

func TestAServiceUnderTheIdPsOriginCanBeRevoked(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	b, service := idp.SignedIn(idp.AddUser(ada)), idp.AddService("wiki", nil)
	for _, path := range []string{"/wiki", "/account"} {
		service.EntityID = idp.Origin + path
		service.Register(nil)
		service.Accept(b.Get(service.URL()))
		b.Post("/account/services/revoke", url.Values{"service": {service.EntityID}}).Expect(http.StatusOK, "The service was revoked")
		service.ExpectStatus(b.Get(service.URL()), saml.StatusRequestDenied)
	}
	idp.SignedIn(idp.NewHelper("ada", idptest.Password))
}
