package faults

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

// The example of RFC 7636, appendix B.
const (
	verifier  = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	challenge = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
)

// addClient registers an OpenID Connect client, and gives the path and query that begin a sign-in to it.
func addClient(idp *rig.IdP, id, returnTo string) string {
	idp.Run("", "client", "add", id, "--public", "--redirect-uri", returnTo)
	return "/oidc/authorize?" + url.Values{
		"client_id": {id}, "redirect_uri": {returnTo}, "response_type": {"code"}, "scope": {"openid"},
		"code_challenge": {challenge}, "code_challenge_method": {"S256"},
	}.Encode()
}

func TestLoopingServiceCannotFillTheAuditLog(t *testing.T) {
	inTurn(t)
	const limit, tries = 200, 210
	idp := newIdP(t, "opaque")
	browser := rig.NewClient(t)
	alice := newUser(t, browser, idp, "alice")
	returnTo := idp.URL + "/healthz"
	looping, other := idp.URL+addClient(idp, "looping", returnTo), idp.URL+addClient(idp, "other", returnTo)

	var page string
	for range tries {
		page = get(browser, looping)
	}
	wantWords(t, page, "Too many sign-ins", "10 minutes")

	form := url.Values{
		"client_id": {"looping"}, "grant_type": {"authorization_code"}, "redirect_uri": {returnTo},
		"code": {idp.Seen("/healthz")[0].URL.Query().Get("code")}, "code_verifier": {verifier},
	}
	var status int
	for range tries {
		status, page = browser.Do(http.MethodPost, idp.URL+"/oidc/token", form.Encode(), "Content-Type", formType)
		var tokens struct {
			Refresh string `json:"refresh_token"`
		}
		if rig.Check(t, json.Unmarshal([]byte(page), &tokens)); tokens.Refresh != "" {
			form = url.Values{"client_id": {"looping"}, "grant_type": {"refresh_token"}, "refresh_token": {tokens.Refresh}}
		}
	}
	if status != http.StatusTooManyRequests || !strings.Contains(page, "10 minutes") {
		t.Errorf("the last refresh gave %d %s", status, page)
	}

	// Neither another service nor a sign-in by key is held up.
	wantWords(t, get(browser, other), "ok")
	wantWords(t, visitByKey(t, rig.NewClient(t), looping, alice), "ok")
	idp.Stop() // which writes any events that wait
	methods := map[string]int{}
	for _, event := range rig.Rows[struct{ Method string }](idp.Process, "audit", "--service", "oidc:looping") {
		methods[event.Method]++
	}
	if methods["session"] != limit || methods["refresh"] != limit {
		t.Errorf("the log has the events %v, want %d of session and of refresh", methods, limit)
	}
}
