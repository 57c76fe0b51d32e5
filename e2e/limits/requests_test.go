package limits

import (
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

const formType = "application/x-www-form-urlencoded"

var markup = regexp.MustCompile(`(?s)<style.*?</style>|<[^>]*>`)

// refusal is the text of an answer whose status is not the one wanted.
func refusal(want, status int, page string) error {
	if status == want {
		return nil
	}
	return fmt.Errorf("%d %s", status, strings.Join(strings.Fields(html.UnescapeString(markup.ReplaceAllString(page, " "))), " "))
}

// send reads the answer while it writes, as a server refuses a large request before its end.
func send(t *testing.T, p *rig.Process, want int, line, rest string) error {
	conn, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", p.Port))
	rig.Check(t, err)
	defer conn.Close()
	rig.Check(t, conn.SetDeadline(time.Now().Add(rig.Patience)))
	go fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: %s\r\n%s", line, conn.RemoteAddr(), rest)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	rig.Check(t, err)
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body) // the server may reset the connection after it
	return refusal(want, response.StatusCode, string(page))
}

func TestRequests(t *testing.T) {
	capPrograms(t)
	h := rig.NewHelper(t)
	idp := rig.NewIdP(t, "idp", "opaque", h)
	sp := rig.NewSP(t, "sp", idp)
	idp.AddUser("ada", rig.Password)
	const app = "https://app.example"
	idp.Run("", "sp", "add", "--entity-id", "wiki", "--acs", acs)
	idp.Run("", "client", "add", "app", "--redirect-uri", app, "--logout-uri", app)
	idp.Run("", "ssofi", "add", app)

	stranger, ada := rig.NewClient(t), rig.NewClient(t)
	stranger.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	grant, err := ada.Prove(ada.Begin(http.MethodGet, idp.URL+"/account"), "ada", rig.Password)
	rig.Check(t, err)
	ada.Do(http.MethodGet, grant.ReturnURL, "")
	get := func(address string) error {
		status, page := stranger.Do(http.MethodGet, idp.URL+address, "")
		if status < http.StatusBadRequest {
			return nil
		}
		return refusal(http.StatusOK, status, page)
	}
	headers := func(p *rig.Process, path string) func(int) error {
		return func(n int) error { return send(t, p, http.StatusOK, "GET "+path, "Padding: "+text(n)+"\r\n\r\n") }
	}
	form := func(p *rig.Process, want int, path string) func(int) error {
		return func(n int) error {
			return send(t, p, want, "POST "+path, fmt.Sprintf("Content-Type: %s\r\nContent-Length: %d\r\n\r\n%s", formType, n, text(n)))
		}
	}
	saml := func(id string, size int) error {
		var deflated bytes.Buffer
		w, err := flate.NewWriter(&deflated, flate.BestSpeed)
		rig.Check(t, err)
		fmt.Fprintf(w, `<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID="%s" Version="2.0" IssueInstant="%s">%s`+
			`<Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">wiki</Issuer></AuthnRequest>`, id, time.Now().UTC().Format(time.RFC3339), strings.Repeat(" ", size))
		rig.Check(t, w.Close())
		return get("/saml/sso?SAMLRequest=" + url.QueryEscape(base64.StdEncoding.EncodeToString(deflated.Bytes())))
	}
	generate := func(challenge string) error {
		status, answer := ada.Do(http.MethodPost, idp.URL+"/ssofi/?openid.mode=apiGenerate", `{"challenge": "`+challenge+`"}`, "Origin", app)
		return refusal(http.StatusOK, status, answer)
	}
	check(t, stateless, []limit{
		{"the daemon's headers", 63 * kib, 10 * mib, "431", headers(h.Process, "/")},
		{"the IdP's headers", 63 * kib, 10 * mib, "431", headers(idp.Process, "/healthz")},
		{"the service's headers", 63 * kib, 10 * mib, "431", headers(sp.Process, "/healthz")},
		// These two are read, and then answered for what they hold.
		{"the daemon's forms", 32 * kib, 10 * mib, "32 KiB", form(h.Process, http.StatusGone, "/answer")},
		{"the IdP's forms", 256 * kib, 10 * mib, "256 KiB", form(idp.Process, http.StatusBadRequest, "/brokers/challenge")},
		{"a SAML request", mib - kib, 20 * mib, "1 MiB", func(n int) error { return saml("id", n) }},
		{"its ID", 256, longArgument, "256 bytes", func(n int) error { return saml(text(n), 0) }},
		{"a parameter of OpenID Connect", 32 * kib, 60 * kib, "32768 bytes", func(n int) error { return get("/oidc/logout?ui_locales=" + text(n)) }},
		{"the way back from a logout", 2000, 30 * kib, "2000 bytes", func(n int) error {
			return get("/oidc/logout?client_id=app&post_logout_redirect_uri=" + app + "&state=" + text(n-len(app+"?state=")))
		}},
		{"the way back to an SSOFI site", 2000, 60 * kib, "2000 characters", func(n int) error { return get("/ssofi/signin?go=" + app + "/" + text(n-len(app)-1)) }},
		{"an SSOFI challenge", 1024, 200 * kib, "1024 bytes", func(n int) error { return generate(text(n)) }},
	})
	for i := 1; i <= 200; i++ { // one was issued above
		if err := generate(fmt.Sprint(i)); (err == nil) != (i < 200) || err != nil && !strings.Contains(err.Error(), "too many") {
			t.Fatalf("SSOFI token %d: %v", i+1, err)
		}
	}
}

func TestWhatServersFetch(t *testing.T) {
	capPrograms(t)
	idp := rig.NewIdP(t, "idp", "opaque", &rig.Helper{URL: "http://tacit.localhost"}, "--broker-networks", "127.0.0.1")
	c := rig.NewClient(t)
	c.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	var files atomic.Pointer[map[string]string]
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, (*files.Load())[r.URL.Path]) }))
	defer site.Close()
	pad := func(content string, size int) string {
		return content + strings.Repeat("\n", max(0, size-len(content)))
	}

	apply := func(urlSize, challengeSize, metadataSize int) error {
		path := "/" + text(max(0, urlSize-len(site.URL)-1))
		form := url.Values{"name": {"Campus"}, "contact": {"it@campus.example"}, "metadata": {site.URL + path}, "issued": {fmt.Sprint(time.Now().Unix())}}.Encode()
		status, page := c.Do(http.MethodGet, idp.URL+"/brokers/challenge?"+form, "")
		if status == http.StatusOK {
			challenge := regexp.MustCompile(`data-value="(.*?)"`).FindStringSubmatch(page)[1]
			files.Store(&map[string]string{
				"/.well-known/tacit-broker-challenge": pad(challenge, challengeSize), path: pad(entity(site.URL, site.URL, ""), metadataSize),
			})
			status, page = c.Do(http.MethodPost, idp.URL+"/brokers/challenge", form, "Content-Type", formType)
		}
		if status == http.StatusOK {
			idp.Run("", "broker", "remove", site.URL)
		}
		return refusal(http.StatusOK, status, page)
	}
	check(t, func() string { return idp.Run("", "broker", "list") }, []limit{
		{"a broker's address", 1000, 60 * kib, "1000 characters", func(n int) error { return apply(n, 0, 0) }},
		{"its challenge", 4 * kib, 10 * mib, "4 KiB", func(n int) error { return apply(0, n, 0) }},
		{"its metadata", 256 * kib, 10 * mib, "256 KiB", func(n int) error { return apply(0, 0, n) }},
	})

	_, metadata := c.Do(http.MethodGet, idp.URL+"/saml/metadata", "")
	port := rig.FreePort(t)
	origin := fmt.Sprint("http://127.0.0.1:", port)
	sp := rig.NewProcess(t, rig.Program(t, "tacit-sp"), port, "serve", "--data", t.TempDir(), "--url", origin, "--idp", site.URL+"/idp")
	check(t, stateless, []limit{{"an IdP's metadata, at the service", 4 * mib, 40 * mib, "4 MiB", func(n int) error {
		files.Store(&map[string]string{"/idp": pad(metadata, n)})
		sp.Start()
		defer sp.Stop()
		if status, _ := c.Do(http.MethodGet, origin+"/account", ""); status < http.StatusBadRequest {
			return nil
		}
		rig.Eventually(t, "the service to log the cause", func() bool { return strings.Contains(sp.Log(), "cannot fetch") })
		return errors.New(sp.Log())
	}}})
}
