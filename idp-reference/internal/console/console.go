// Package console is the administrators' web console. Each section is a front
// for the same operations as the commands of tacit-idp.
package console

import (
	"net/http"
	"time"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/gate"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

// Path is where the console is.
const Path = "/admin"

var entering = gate.Matter{Title: "The administration console", Lasts: time.Hour}

// A Console holds sections, and admits only administrators to them.
type Console struct {
	router   *mux.Router
	gate     *gate.Gate
	sections []*Section
}

// New returns an empty console that is served by r.
func New(r *mux.Router, g *gate.Gate) *Console { return &Console{router: r, gate: g} }

// A Section is an entry in the console's menu, with the pages under it.
type Section struct {
	Title, Path string
	console     *Console
}

// Section adds a section at Path/name. The first one is also the console's front page.
func (c *Console) Section(title, name string) *Section {
	s := &Section{title, Path + "/" + name, c}
	if len(c.sections) == 0 {
		for _, path := range []string{Path, Path + "/"} {
			c.router.Handle(path, http.RedirectHandler(s.Path, http.StatusSeeOther)).Methods(http.MethodGet)
		}
	}
	c.sections = append(c.sections, s)
	return s
}

// A Page reads what it needs and returns how to show it. It changes nothing.
type Page func(*Call) (View, error)

// An Action makes a change, and says what it did. Its error is shown to the administrator as it is.
type Action func(*Call) (done string, err error)

// Page serves show at path, which is relative to the section's and may be empty.
func (s *Section) Page(path string, show Page) {
	s.console.router.Handle(s.Path+path, s.admit(func(c *Call) { c.show(show) })).Methods(http.MethodGet)
}

// Form runs act for a POST to path, and then shows a page under the outcome.
func (s *Section) Form(path string, act Action, then Page) {
	s.console.router.Handle(s.Path+path, web.OwnForm(s.admit(func(c *Call) {
		c.done, c.problem = act(c)
		c.show(then)
	}))).Methods(http.MethodPost)
	// The outcome stays in the address bar, from where it may be opened again.
	s.console.router.Handle(s.Path+path, http.RedirectHandler(s.Path, http.StatusSeeOther)).Methods(http.MethodGet)
}

// admit is the one place where the role is checked. The session brings the user
// as they are now, so losing the role takes effect at the next request.
func (s *Section) admit(serve func(*Call)) http.HandlerFunc {
	g := s.console.gate
	confirmed := g.Confirmed(entering, func(w http.ResponseWriter, r *http.Request, session store.Session) {
		serve(&Call{Request: r, Admin: session.User, w: w, section: s})
	})
	return g.SignedIn(func(w http.ResponseWriter, r *http.Request, session store.Session) {
		if !session.User.Admin {
			web.Message{
				Title:  "This page is for administrators",
				Text:   "Your account does not have that role.",
				Detail: "The role is given in the console, or with: tacit-idp admin add NAME",
				Link:   web.ToAccount,
			}.Show(w, http.StatusForbidden)
			return
		}
		confirmed(w, r, session)
	})
}
