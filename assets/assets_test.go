package assets

import (
	"bytes"
	"image/png"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/fstest"
)

var testPages = Pages(fstest.MapFS{
	"t/_shared.html": {Data: []byte(`{{define "brand"}}Shop{{end}}`)},
	"t/hello.html":   {Data: []byte(`{{define "title"}}Hello{{end}}{{define "content"}}<h1>{{.}}</h1>{{end}}`)},
	"t/wide.html":    {Data: []byte(`{{define "title"}}W{{end}}{{define "layout"}}wide{{end}}{{define "content"}}{{end}}`)},
	"t/broken.html":  {Data: []byte(`{{define "title"}}B{{end}}{{define "content"}}{{.Missing}}{{end}}`)},
}, "t/*.html", nil)

func render(name string, formTargets ...string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	testPages.Render(w, http.StatusTeapot, name, "<b>", formTargets...)
	return w
}

func TestPagesShareTheLayout(t *testing.T) {
	for name, want := range map[string][]string{
		"hello": {"<title>Hello · Shop</title>", `<body class="narrow">`, "<h1>&lt;b&gt;</h1>"},
		"wide":  {`<body class="wide">`},
	} {
		w := render(name)
		for _, text := range want {
			if w.Code != http.StatusTeapot || !strings.Contains(w.Body.String(), text) {
				t.Errorf("%s: want %q in %d %s", name, text, w.Code, w.Body)
			}
		}
	}
}

func TestFailedPageSendsNoPart(t *testing.T) {
	for _, name := range []string{"broken", "absent", "_shared"} {
		if w := render(name); w.Code != http.StatusInternalServerError || strings.Contains(w.Body.String(), "<html") {
			t.Errorf("%s: got %d %s", name, w.Code, w.Body)
		}
	}
}

func TestPolicy(t *testing.T) {
	for target, want := range map[string]string{
		"https://sp.example:8443/acs?a=b;c": " https://sp.example:8443",
		"http://[::1]:80/acs":               " http:",
		"https://a;script-src/":             " https:",
		"javascript:alert(1)":               "",
		AnyFormTarget:                       " *",
	} {
		got := render("hello", target).Header().Get("Content-Security-Policy")
		if !strings.HasSuffix(got, "frame-ancestors 'none'; form-action 'self'"+want) {
			t.Errorf("%s: got %s", target, got)
		}
	}
}

func TestFiles(t *testing.T) {
	for path, want := range map[string]string{"/assets/style.css": "text/css", "/assets/icon.svg": "image/svg+xml"} {
		w := httptest.NewRecorder()
		Handler().ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		if w.Code != http.StatusOK || !strings.HasPrefix(w.Header().Get("Content-Type"), want) {
			t.Errorf("%s: got %d %v", path, w.Code, w.Header())
		}
	}
	if c, err := png.DecodeConfig(bytes.NewReader(IconPNG)); err != nil || c.Width != 256 || c.Height != 256 {
		t.Errorf("icon: %+v, %v", c, err)
	}
}
