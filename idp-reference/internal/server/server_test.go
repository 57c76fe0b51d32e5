package server_test

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/users"
)

func TestEveryResponseHasSecurityHeaders(t *testing.T) {
	b := idptest.Start(t, idptest.Options{}).NewBrowser()
	for path, status := range map[string]int{
		"/": 200, "/account": 200, "/healthz": 200, "/readyz": 200, "/saml/metadata": 200, "/assets/style.css": 200, "/scripts/handoff.js": 200,
		"/metrics": 404, "/invite/NONE": 410, "/tacit/finish": 410, "/saml/slo": 400, "/account/password": 405,
	} {
		h := b.Get(path).Expect(status).Header
		if !strings.Contains(h.Get("Content-Security-Policy"), "frame-ancestors 'none'") ||
			h.Get("X-Content-Type-Options") != "nosniff" || h.Get("Referrer-Policy") != "same-origin" {
			t.Errorf("%s has the headers %v", path, h)
		}
	}
}

func TestAttemptsAndSignInsAreAuditedAndCounted(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{Configure: func(c *server.Config) {
		c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	}})
	helper, b := idp.AddUser(users.Profile{Name: "ada"}), idp.NewBrowser()
	b.Header.Set("X-Forwarded-For", "192.0.2.7")
	handOff := b.Get("/account")
	if _, err := idp.NewHelper("a-password-typed-as-a-name", "x").Try(handOff); err == nil {
		t.Fatal("an unknown user signed in")
	}
	b.Get(helper.Approve(handOff)).Expect(http.StatusOK, "Devices")

	if e := idp.Events("sign-in"); len(e) != 1 || e[0].User != "ada" || e[0].Address != "192.0.2.7" {
		t.Errorf("the sign-ins are %+v", e)
	}
	for deadline := time.Now().Add(time.Minute); len(idp.Events("password-proof")) < 3 && time.Now().Before(deadline); {
		time.Sleep(50 * time.Millisecond)
	}
	var attempts string
	for _, e := range idp.Events("password-proof") {
		attempts += e.User + ":" + e.Outcome + " "
	}
	if attempts != ":begun ada:begun ada:success " {
		t.Errorf("the attempts are %q", attempts)
	}

	w := httptest.NewRecorder()
	idp.Replicas[0].Metrics().ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, want := range []string{
		`tacit_idp_events_total{action="sign-in",method="opaque",outcome="success"} 1`,
		`tacit_idp_events_total{action="password-proof",method="",outcome="begun"} 2`,
		`tacit_idp_request_seconds_count{route="/tacit/finish",status="303"} 1`,
	} {
		if !strings.Contains(w.Body.String(), want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
}

func TestNotReadyWithoutItsDatabase(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	s, err := server.New(idp.Instance, server.Defaults())
	idptest.Must(t, err)
	idptest.Must(t, idp.Close())
	for path, want := range map[string]int{"/healthz": 200, "/readyz": 503, "/saml/start?sp=x": 500} {
		w := httptest.NewRecorder()
		if s.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil)); w.Code != want || strings.Contains(w.Body.String(), "sql") {
			t.Errorf("%s: %d %s", path, w.Code, w.Body)
		}
	}
}
