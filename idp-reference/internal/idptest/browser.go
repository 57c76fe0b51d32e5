package idptest

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/net/html"
)

// A Browser keeps cookies and runs no script. It follows redirects only within the IdP.
type Browser struct {
	Client *http.Client
	Header http.Header // sent with every request
	t      testing.TB
	origin string
}

// NewBrowser returns a browser without cookies.
func (idp *IdP) NewBrowser() *Browser {
	jar, err := cookiejar.New(nil)
	Must(idp.T, err)
	stayHome := func(next *http.Request, via []*http.Request) error {
		if !strings.HasPrefix(next.URL.String(), idp.Origin+"/") || len(via) > 10 {
			return http.ErrUseLastResponse
		}
		return nil
	}
	return &Browser{&http.Client{Jar: jar, CheckRedirect: stayHome}, http.Header{}, idp.T, idp.Origin}
}

// Get opens a URL, or a path at the IdP.
func (b *Browser) Get(address string) *Page {
	b.t.Helper()
	return b.do(b.Client, http.MethodGet, address, nil, "none")
}

// Post posts a form from one of the IdP's own pages.
func (b *Browser) Post(address string, fields url.Values) *Page {
	b.t.Helper()
	return b.do(b.Client, http.MethodPost, address, fields, "same-origin")
}

// PostFrom posts a form from another origin, whose Sec-Fetch-Site is site.
// Lax cookies are withheld if that is cross-site.
func (b *Browser) PostFrom(site, address string, fields url.Values) *Page {
	b.t.Helper()
	client := *b.Client
	if site == "cross-site" {
		client.Jar = nil
	}
	page := b.do(&client, http.MethodPost, address, fields, site)
	b.Client.Jar.SetCookies(page.URL, (&http.Response{Header: page.Header}).Cookies())
	return page
}

// Submit posts a page's first form.
func (b *Browser) Submit(p *Page) *Page {
	b.t.Helper()
	return b.Post(p.Form())
}

func (b *Browser) do(client *http.Client, method, address string, fields url.Values, site string) *Page {
	b.t.Helper()
	if strings.HasPrefix(address, "/") {
		address = b.origin + address
	}
	request, err := http.NewRequestWithContext(b.t.Context(), method, address, strings.NewReader(fields.Encode()))
	Must(b.t, err)
	request.Header = b.Header.Clone()
	request.Header.Set("Sec-Fetch-Site", site)
	if method == http.MethodPost {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	response, err := client.Do(request)
	Must(b.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	Must(b.t, err)
	root, err := html.Parse(strings.NewReader(string(body)))
	Must(b.t, err)
	return &Page{response.StatusCode, response.Request.URL, response.Header, string(body), b.t, root}
}

// A Page is a response.
type Page struct {
	Status int
	URL    *url.URL
	Header http.Header
	Body   string
	t      testing.TB
	root   *html.Node
}

// Expect ends the test unless the page has this status and shows all the texts.
func (p *Page) Expect(status int, texts ...string) *Page {
	p.t.Helper()
	var shown strings.Builder
	for n := range p.root.Descendants() {
		if n.Type == html.TextNode {
			shown.WriteString(n.Data)
		}
	}
	ok := p.Status == status
	for _, text := range texts {
		ok = ok && strings.Contains(shown.String(), text)
	}
	if !ok {
		p.t.Fatalf("%s: want status %d and %q, got %d: %s", p.URL.Path, status, texts, p.Status, strings.Join(strings.Fields(shown.String()), " "))
	}
	return p
}

func attribute(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

// Attribute returns an attribute of the element with that id.
func (p *Page) Attribute(id, name string) string {
	p.t.Helper()
	for n := range p.root.Descendants() {
		if attribute(n, "id") == id {
			return attribute(n, name)
		}
	}
	p.t.Fatalf("%s has no element %q: %d %s", p.URL.Path, id, p.Status, p.Body)
	return ""
}

// Form returns the target and the fields of the page's first form.
func (p *Page) Form() (string, url.Values) {
	p.t.Helper()
	for form := range p.root.Descendants() {
		if form.Type != html.ElementNode || form.Data != "form" {
			continue
		}
		fields := url.Values{}
		for n := range form.Descendants() {
			if name := attribute(n, "name"); name != "" {
				fields.Add(name, attribute(n, "value"))
			}
		}
		return attribute(form, "action"), fields
	}
	p.t.Fatalf("%s has no form: %d %s", p.URL.Path, p.Status, p.Body)
	return "", nil
}
