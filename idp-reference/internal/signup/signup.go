// Package signup turns proof of an e-mail address into an invitation: to a new
// account, or back into one whose password is forgotten.
//
// No answer depends on who has an account until the address has been proved.
package signup

import (
	"context"
	"crypto/rand"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"

	"github.com/gorilla/mux"

	"tacit/assets"
	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/onetime"
	"tacit/idp-reference/internal/users"
	"tacit/idp-reference/internal/web"
)

var (
	//go:embed pages/*
	pageFiles embed.FS
	pages     = assets.Pages(pageFiles, "pages/*.html", nil)
)

// Config holds the operator's choices.
type Config struct {
	Register bool
	Domains  []string // of the addresses that may register; by default all
	Reset    bool     // if there is an SMTP server
}

// A claim is what a visitor has typed.
type claim struct {
	Name  string `json:"name,omitempty"`
	Email string `json:"email"`
}

// A flow is registration or reset. An error that is an onetime.Problem is shown to the visitor.
type flow struct {
	name string // of its path, its page and its limits
	link string
	// clean checks a claim's form only.
	clean func(claim) (claim, error)
	send  func(context.Context, onetime.Request) error
	// invite runs once the address has been proved.
	invite func(r *http.Request, c claim) (users.Invitation, error)
}

// Pages serves the flows that are switched on.
type Pages struct {
	config Config
	users  users.Admin
	mailer *mail.Mailer
	cookie web.Cookie
	flows  []flow
}

var domainName = regexp.MustCompile(`^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$`)

// New returns the pages. mailer may be nil.
func New(config Config, origin string, accounts users.Admin, mailer *mail.Mailer) (*Pages, error) {
	if config.Register && mailer == nil {
		return nil, errors.New("--register needs --smtp and --mail-from, to send its codes")
	}
	if len(config.Domains) > 0 && !config.Register {
		return nil, errors.New("--register-domains needs --register")
	}
	for _, domain := range config.Domains {
		if !domainName.MatchString(domain) {
			return nil, fmt.Errorf("--register-domains takes names such as example.org,example.net, not %q", domain)
		}
	}
	p := &Pages{config: config, users: accounts, mailer: mailer, cookie: web.NewCookie(origin, "signup")}
	if config.Register {
		p.flows = append(p.flows, flow{"register", "Create an account", p.cleanRegistration, p.sendRegistration, p.register})
	}
	if config.Reset && mailer != nil {
		p.flows = append(p.flows, flow{"reset", "Forgot your password?", cleanReset, p.sendReset, p.reset})
	}
	return p, nil
}

// Links lead to the flows that are switched on.
func (p *Pages) Links() (links []web.Link) {
	for _, f := range p.flows {
		links = append(links, web.Link{Text: f.link, URL: "/" + f.name})
	}
	return links
}

// Routes adds the pages and their forms.
func (p *Pages) Routes(r *mux.Router) {
	for _, f := range p.flows {
		v := visit{p, f}
		r.HandleFunc("/"+f.name, func(w http.ResponseWriter, r *http.Request) { v.show(w, r, f.name, claim{}, nil) }).Methods(http.MethodGet)
		r.Handle("/"+f.name, web.OwnForm(v.ask)).Methods(http.MethodPost)
		r.Handle("/"+f.name+"/code", web.OwnForm(v.prove)).Methods(http.MethodPost)
	}
}

// A visit serves one flow.
type visit struct {
	*Pages
	flow
}

func typed(r *http.Request) claim { return claim{r.PostForm.Get("name"), r.PostForm.Get("email")} }

// ask sends a code that works in this browser only.
func (v visit) ask(w http.ResponseWriter, r *http.Request) {
	c, err := v.clean(typed(r))
	if err != nil {
		v.show(w, r, v.name, typed(r), err)
		return
	}
	browser := v.cookie.Get(r)
	if browser == "" {
		browser = rand.Text()
		v.cookie.Set(w, browser)
	}
	data, err := json.Marshal(c)
	if err == nil {
		err = v.send(r.Context(), onetime.Request{Key: v.name + " " + browser, Data: string(data), To: c.Email, Purpose: v.name, Asker: web.Address(r)})
	}
	v.show(w, r, "code", c, err)
}

// prove acts on the claim that was stored with the code. The form's own copy only refills the page.
func (v visit) prove(w http.ResponseWriter, r *http.Request) {
	var c claim
	data, err := v.mailer.Check(r.Context(), v.name+" "+v.cookie.Get(r), r.PostForm.Get("code"))
	if err == nil {
		err = json.Unmarshal([]byte(data), &c)
	}
	if err != nil {
		v.show(w, r, "code", typed(r), err)
		return
	}
	invitation, err := v.invite(r, c)
	if err != nil {
		v.show(w, r, v.name, c, err)
		return
	}
	http.Redirect(w, r, invitation.Link, http.StatusSeeOther)
}

func (v visit) show(w http.ResponseWriter, r *http.Request, page string, c claim, err error) {
	status := http.StatusOK
	problem, ok := errors.AsType[onetime.Problem](err)
	if ok {
		status = problem.Status()
	} else if err != nil {
		web.Fail(w, r, err)
		return
	}
	pages.Render(w, status, page, struct {
		Config
		Claim   claim
		Flow    string
		Problem onetime.Problem
	}{v.config, c, v.name, problem})
}
