//go:build linux

package bench

import (
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"

	"tacit/e2e/internal/rig"
)

// A browser is scripted. It has cookies of its own, and has cached every style sheet and script.
type browser struct{ *http.Client }

func newBrowser(transport http.RoundTripper) browser {
	return browser{&http.Client{Transport: transport, Jar: must(cookiejar.New(nil)), Timeout: rig.Patience}}
}

// A page is where a request has led. For a redirect that was not followed, it is where that leads.
type page struct {
	url  *url.URL
	body string
}

func readPage(resp *http.Response, err error) (page, error) {
	if err != nil {
		return page{}, err
	}
	defer resp.Body.Close()
	if location, err := resp.Location(); err == nil {
		return page{url: location}, nil
	}
	body, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s gave %s: %s", resp.Request.URL.Path, resp.Status, body)
	}
	return page{resp.Request.URL, string(body)}, err
}

func (b browser) open(address string) (page, error) { return readPage(b.Get(address)) }

// stayingOnSite gives the same browser, stopped at any redirect to another site.
func (b browser) stayingOnSite() browser {
	client := *b.Client
	client.CheckRedirect = func(next *http.Request, before []*http.Request) error {
		if next.URL.Host != before[0].URL.Host {
			return http.ErrUseLastResponse
		}
		return nil
	}
	return browser{&client}
}

// between gives the text from the first start to the next end, and what follows it.
// An HTML parser would cost as much as some of the programs' work that is measured.
func between(text, start, end string) (inner, rest string) {
	_, rest, _ = strings.Cut(text, start)
	inner, rest, _ = strings.Cut(rest, end)
	return inner, rest
}

func (p page) resolve(attribute string) string {
	return must(p.url.Parse(html.UnescapeString(attribute))).String()
}

// helperLink is where the IdP's hand-off page sends the browser.
func (p page) helperLink() string {
	link, _ := between(p.body, `class="button primary" href="`, `"`)
	return p.resolve(link)
}

// submit sends the page's first form, with its hidden fields and those given.
func (b browser) submit(p page, fields url.Values) (page, error) {
	action, rest := between(p.body, `<form method="post" action="`, `"`)
	rest, _, _ = strings.Cut(rest, "</form>")
	for {
		var name, value string
		if name, rest = between(rest, `<input type="hidden" name="`, `"`); name == "" {
			return readPage(b.PostForm(p.resolve(action), fields))
		}
		value, rest = between(rest, `value="`, `"`)
		fields.Set(name, html.UnescapeString(value))
	}
}

// passHelper says yes to whatever the helper asks, and gives the address to which it then redirects.
func (b browser) passHelper(link string) (string, error) {
	b = b.stayingOnSite()
	p, err := b.open(link)
	for steps := 0; err == nil && p.body != ""; steps++ {
		next, _ := between(p.body, `url=/continue`, `"`)
		switch {
		case steps > 100 || strings.Contains(p.body, `role="alert">`):
			err = fmt.Errorf("the helper says: %s", p.body)
		case next != "":
			p, err = b.open(p.resolve("/continue" + next))
		case strings.Contains(p.body, "<h1>Enter your password"):
			p, err = b.submit(p, url.Values{"action": {"approve"}, "user": {"alice"}, "password": {rig.Password}})
		default:
			p, err = b.submit(p, url.Values{"action": {"approve"}})
		}
	}
	if err != nil {
		return "", err
	}
	return p.url.String(), nil
}

// signIn goes from the service's page to alice's own there.
func (b browser) signIn(service string) error {
	p, err := b.open(service + "/account")
	if err != nil {
		return err
	}
	back, err := b.passHelper(p.helperLink())
	if err != nil {
		return err
	}
	if p, err = b.open(back); err != nil {
		return err
	}
	if p, err = b.submit(p, url.Values{}); err == nil && !strings.Contains(p.body, "Hello, ") {
		err = fmt.Errorf("the service says: %s", p.body)
	}
	return err
}
