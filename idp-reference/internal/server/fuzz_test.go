package server_test

import (
	"encoding/base64"
	"encoding/xml"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"tacit/idp-reference/internal/idptest"
)

// FuzzFrontEnds plays a stranger at each address that takes other programs' messages.
func FuzzFrontEnds(f *testing.F) {
	idp := idptest.Start(f, idptest.Options{})
	service := idp.AddService("wiki", nil)
	service.SignatureMethod = "" // or no altered request would be read to its end
	service.Register(nil)
	request, err := xml.Marshal(service.Request())
	idptest.Must(f, err)
	_, authorization, _ := strings.Cut(idp.AddClient("app", true).URL("max_age=5", "prompt=login"), "?")

	routes := []struct{ path, seed string }{
		{"/saml/sso", string(request)},
		{"/saml/slo", strings.ReplaceAll(string(request), "AuthnRequest", "LogoutRequest")},
		{"/oidc/authorize", authorization},
		{"/oidc/token", "grant_type=authorization_code&client_id=app&code=c&code_verifier=v&redirect_uri=https://app.example/callback"},
		{"/oidc/token", "grant_type=refresh_token&client_id=app&refresh_token=a.b"},
		{"/oidc/revoke", "client_id=app&token=t"},
		{"/oidc/userinfo", "access_token=t"},
		{"/oidc/logout", "client_id=app&id_token_hint=e30.e30.e30&post_logout_redirect_uri=https://app.example/bye"},
		{"/ssofi/?openid.mode=apiVerify", `{"userId":"ada","challenge":"c","token":"t"}`},
	}
	for i, route := range routes {
		f.Add(uint8(i), route.seed)
	}
	f.Fuzz(func(t *testing.T, route uint8, body string) {
		path := routes[int(route)%len(routes)].path
		if strings.HasPrefix(path, "/saml/") {
			body = "SAMLRequest=" + url.QueryEscape(base64.StdEncoding.EncodeToString([]byte(body)))
		}
		r, w := httptest.NewRequest(http.MethodPost, idp.Origin+path, strings.NewReader(body)), httptest.NewRecorder()
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		idp.Replicas[0].ServeHTTP(w, r)
		// SSOFI has no other status for a refusal.
		failed := w.Code >= http.StatusInternalServerError && !strings.HasPrefix(path, "/ssofi/")
		if failed || strings.Contains(w.Body.String(), `"access_token":`) || strings.Contains(w.Body.String(), `"verified":true`) {
			t.Errorf("%s answered %d %s", path, w.Code, w.Body)
		}
	})
}
