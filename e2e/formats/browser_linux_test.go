package formats

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"tacit/e2e/internal/rig"
)

// A browser has one tab. It follows redirects, and sends the forms that a page's script would.
type browser struct {
	t      *testing.T
	client *http.Client
	at     *url.URL
	page   string
}

func (n *network) newBrowser(t *testing.T) *browser {
	jar, err := cookiejar.New(nil)
	rig.Check(t, err)
	return &browser{t: t, client: &http.Client{Transport: n.transport, Jar: jar, Timeout: rig.Patience}, at: &url.URL{}}
}

// do takes further headers as name and value in turn.
func (b *browser) do(method, address, body string, headers ...string) *browser {
	b.t.Helper()
	target, err := b.at.Parse(address)
	rig.Check(b.t, err)
	request, err := http.NewRequestWithContext(b.t.Context(), method, target.String(), strings.NewReader(body))
	rig.Check(b.t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := b.client.Do(request)
	rig.Check(b.t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	rig.Check(b.t, err)
	b.at, b.page = response.Request.URL, string(page)
	if b.shows("/scripts/submit.js") {
		return b.submit()
	}
	return b
}

func (b *browser) get(address string) *browser {
	b.t.Helper()
	return b.do(http.MethodGet, address, "")
}

// post takes fields as name and value in turn.
func (b *browser) post(address string, fields ...string) *browser {
	b.t.Helper()
	form := url.Values{}
	for i := 0; i < len(fields); i += 2 {
		form.Set(fields[i], fields[i+1])
	}
	return b.do(http.MethodPost, address, form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
}

var hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]*)" value="([^"]*)"`)

// submit posts the page's first form, with more fields.
func (b *browser) submit(more ...string) *browser {
	b.t.Helper()
	var fields []string
	for _, field := range hiddenField.FindAllStringSubmatch(b.find(`(?s)<form(.*?)</form>`), -1) {
		fields = append(fields, field[1], field[2])
	}
	return b.post(b.find(`<form method="post" action="([^"]*)"`), append(fields, more...)...)
}

// find gives the first group of a pattern that the page must match.
func (b *browser) find(pattern string) string {
	b.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(b.page)
	if match == nil {
		b.t.Fatalf("%s has no %s:\n%s", b.at, pattern, b.page)
	}
	return html.UnescapeString(match[1])
}

func (b *browser) shows(text string) bool { return strings.Contains(html.UnescapeString(b.page), text) }

func (b *browser) want(texts ...string) *browser {
	b.t.Helper()
	for _, text := range texts {
		if !b.shows(text) {
			b.t.Fatalf("%s does not show %q:\n%s", b.at, text, b.page)
		}
	}
	return b
}

func (b *browser) helperLink() string {
	b.t.Helper()
	return b.find(`href="([^"]*/login\?idp=[^"]*)"`)
}

// viaDaemon follows the hand-off to the daemon and back. It approves what is asked, and gives how often that was.
func (b *browser) viaDaemon() (asked int) {
	b.t.Helper()
	b.get(b.helperLink())
	rig.Eventually(b.t, "the daemon to send the browser back", func() bool {
		switch {
		case b.at.Hostname() != "tacit.localhost":
			return true
		case b.shows("/continue?tab="):
			b.get(b.find(`(/continue\?tab=[^"]*)"`))
		default:
			asked++
			b.want("Approve sign-in").submit("action", "approve", "remember", "yes")
		}
		return false
	})
	return asked
}
