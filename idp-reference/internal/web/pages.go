// Package web holds what all of the IdP's handlers share: plain pages, cookies,
// and the limits and headers of every request.
package web

import (
	"embed"
	"log/slog"
	"net/http"
	"net/url"

	"github.com/gorilla/mux"

	"tacit/assets"
)

var (
	//go:embed pages
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", nil)

	//go:embed submit.js
	submitScript []byte
)

// AccountPath is where users manage their account.
const AccountPath = "/account"

// Routes serves the files that every page needs.
func Routes(r *mux.Router) {
	r.PathPrefix("/assets/").Handler(assets.Handler())
	Script(r, "submit.js", submitScript)
}

// Script serves a page's script as /scripts/name.
func Script(r *mux.Router, name string, source []byte) {
	r.HandleFunc("/scripts/"+name, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		w.Header().Set("Cache-Control", "max-age=600")
		_, _ = w.Write(source)
	}).Methods(http.MethodGet, http.MethodHead)
}

// A Message is a page that says what happened and what to do next.
type Message struct {
	Title  string
	Text   string
	Detail string // for whoever runs the service or the IdP
	Link   Link
	More   []Link // lesser choices
}

// A Link is the next step that a Message offers.
type Link struct{ Text, URL string }

// ToAccount is the usual next step.
var ToAccount = Link{"Go to your account", AccountPath}

// Show sends the message.
func (m Message) Show(w http.ResponseWriter, status int) {
	pages.Render(w, status, "message", m)
}

// Fail logs a fault of the IdP's own, and tells the user only that there was one.
func Fail(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() == nil {
		slog.Error("request failed", "path", r.URL.Path, "error", err)
	}
	Message{
		Title: "Something went wrong",
		Text:  "The identity provider could not complete this step. Try again in a moment. If it keeps happening, tell your administrator.",
	}.Show(w, http.StatusInternalServerError)
}

// PostForm has the browser post fields to target.
func PostForm(w http.ResponseWriter, title, target string, fields url.Values) {
	pages.Render(w, http.StatusOK, "post", struct {
		Title, Target string
		Fields        url.Values
	}{title, target, fields}, assets.AnyFormTarget)
}

// Leave sends the browser to another origin. After a POST it does so from a
// page, as Chrome holds a redirect to the form-action of the page that posted.
func Leave(w http.ResponseWriter, r *http.Request, title, target string) {
	if r.Method != http.MethodPost {
		http.Redirect(w, r, target, http.StatusFound)
		return
	}
	w.Header().Set("Refresh", "0; url="+target)
	Message{Title: title, Text: "If nothing happens, choose Continue.", Link: Link{"Continue", target}}.Show(w, http.StatusOK)
}

const resentField = "tacit_resent"

// Resend handles a form posted from another site, with which browsers withhold
// Lax cookies: a page of ours posts it again to path, and that brings them. It
// reports whether it has answered. As any site can trigger it, it suits only
// forms that need no protection from cross-site requests.
func Resend(w http.ResponseWriter, r *http.Request, title, path string) bool {
	// The field is for browsers that do not say where a form came from. Another site can add it too.
	switch site := r.Header.Get("Sec-Fetch-Site"); {
	case r.Method != http.MethodPost, site == "same-origin", site == "same-site", site != "cross-site" && r.PostForm.Has(resentField):
		return false
	}
	fields := url.Values{resentField: {"1"}}
	for name, values := range r.PostForm {
		fields[name] = values
	}
	PostForm(w, title, path, fields)
	return true
}
