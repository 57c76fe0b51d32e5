package assets

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io/fs"
	"log/slog"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"
)

//go:embed layout.html
var layout string

// A Set is a program's pages, each inside the shared layout.
type Set struct {
	pages map[string]*template.Template
	calls string // further sources for connect-src
}

// Pages parses the templates in fsys that match pattern. It panics on an
// error, as templates are compiled into the program. funcs may be nil.
//
// A page defines "title" and "content" (which brings its own h1). It may also
// define "layout" (narrow, the default, or wide), "brand" (Tacit by default),
// "head", "nav" and "footer". A file whose name starts with an underscore is
// not a page: what it defines is shared by all pages, which may override it.
// (To embed such files, write "pages/*": a bare folder name leaves them out.)
func Pages(fsys fs.FS, pattern string, funcs template.FuncMap) *Set {
	files, err := fs.Glob(fsys, pattern)
	if err != nil || len(files) == 0 {
		panic(fmt.Sprintf("assets: no templates match %q", pattern))
	}
	base := template.Must(template.New("shared layout").Funcs(funcs).Parse(layout))
	var pageFiles []string
	for _, file := range files {
		if strings.HasPrefix(path.Base(file), "_") {
			template.Must(base.ParseFS(fsys, file))
		} else {
			pageFiles = append(pageFiles, file)
		}
	}
	s := &Set{pages: make(map[string]*template.Template)}
	for _, file := range pageFiles {
		name := strings.TrimSuffix(path.Base(file), path.Ext(file))
		s.pages[name] = template.Must(template.Must(base.Clone()).ParseFS(fsys, file))
	}
	return s
}

// Render sends the page whose file is called name, less its extension. If the
// template fails, it logs why and sends a plain 500 instead of half a page.
//
// The page may load scripts, styles and images from its own origin only, and
// nothing inline. Its forms may go to its own origin and to the origins of the
// URLs in formTargets.
func (s *Set) Render(w http.ResponseWriter, status int, name string, data any, formTargets ...string) {
	var body bytes.Buffer
	err := fs.ErrNotExist
	if page, ok := s.pages[name]; ok {
		err = page.Execute(&body, data)
	}
	if err != nil {
		slog.Error("cannot render a page", "page", name, "error", err)
		http.Error(w, "This page could not be shown. Please try again.", http.StatusInternalServerError)
		return
	}
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", s.policy(formTargets))
	h.Set("Cache-Control", "no-store")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("X-Frame-Options", "DENY")
	// Not no-referrer: with it, browsers send "Origin: null" on the page's own forms.
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Content-Length", strconv.Itoa(body.Len()))
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // A browser that has gone cannot be told.
}

// Calling returns the same pages, whose scripts may also call the origin of target.
func (s *Set) Calling(target string) *Set { return &Set{s.pages, source(target)} }

// AnyFormTarget, given to Render, lets a page's forms go anywhere. A page that
// posts a SAML message needs it: Chrome applies form-action to the redirects
// after the POST too, and where those lead is the receiver's choice.
const AnyFormTarget = "*"

var plainOrigin = regexp.MustCompile(`^https?://[A-Za-z0-9.-]+(:[0-9]+)?$`)

func (s *Set) policy(formTargets []string) string {
	p := "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'" + s.calls +
		"; base-uri 'none'; frame-ancestors 'none'; form-action 'self'"
	for _, target := range formTargets {
		p += source(target)
	}
	return p
}

// source is what a policy needs added in order to allow target, space included.
func source(target string) string {
	u, err := url.Parse(target)
	switch {
	case target == AnyFormTarget:
		return " *"
	case err != nil:
		return ""
	case plainOrigin.MatchString(u.Scheme + "://" + u.Host):
		return " " + u.Scheme + "://" + u.Host
	case u.Scheme == "http" || u.Scheme == "https":
		// A policy cannot name an IPv6 address or a host with an underscore.
		return " " + u.Scheme + ":"
	}
	return ""
}
