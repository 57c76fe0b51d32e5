package console

import (
	"embed"
	"html/template"
	"io/fs"
	"net/http"
	"strings"

	"tacit/assets"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

var (
	//go:embed pages
	pageFiles embed.FS
	frame     = assets.Pages(pageFiles, "pages/frame.html", nil)
)

// A Call is one request by an administrator.
type Call struct {
	*http.Request
	Admin store.User
	// Secret, if an Action sets it, is shown once under its outcome, for copying.
	Secret string

	w       http.ResponseWriter
	section *Section
	done    string
	problem error
}

// Actor names the administrator in the audit log.
func (c *Call) Actor() string { return "console: " + c.Admin.Name + " at " + web.Address(c.Request) }

// Value returns a field of the form or the query, without surrounding space.
func (c *Call) Value(name string) string { return strings.TrimSpace(c.FormValue(name)) }

// Typed returns a field of a form that was just refused, so that it can be shown again.
func (c *Call) Typed(name string) string {
	if c.problem == nil {
		return ""
	}
	return c.PostFormValue(name)
}

// Views parses templates, each of which is a run of section elements. They may
// call "when" to show a time, and "join" to show a list.
func Views(fsys fs.FS, pattern string) *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"when": web.When,
		"join": func(items []string) string { return strings.Join(items, ", ") },
	}).ParseFS(fsys, pattern))
}

// A View is a template, which Lookup finds in Views by its file's name, with its data.
type View struct {
	Template *template.Template
	Data     any
}

func (c *Call) show(page Page) {
	var body strings.Builder
	view, err := page(c)
	if err == nil {
		if err := view.Template.Execute(&body, view.Data); err != nil {
			web.Fail(c.w, c.Request, err)
			return
		}
	} else if c.problem == nil && c.done == "" {
		c.problem = err
	}
	status := http.StatusOK
	if c.problem != nil {
		status = http.StatusBadRequest
	}
	frame.Render(c.w, status, "frame", struct {
		Section      *Section
		Sections     []*Section
		Done, Secret string
		Problem      error
		Body         template.HTML // html/template has escaped it
	}{c.section, c.section.console.sections, c.done, c.Secret, c.problem, template.HTML(body.String())})
}
