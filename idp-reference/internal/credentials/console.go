package credentials

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/authority"
	"tacit/idp-reference/internal/console"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const issuancesPerPage = 100

var (
	//go:embed pages/*
	pageFiles embed.FS
	views     = console.Views(pageFiles, "pages/*.html")
)

type section struct{ store *store.Store }

// Mount adds the projects to the administrators' console.
func Mount(c *console.Console, in *store.Store) {
	s, at := section{in}, c.Section("Credentials", "credentials")
	at.Page("", s.list)
	at.Form("/add", s.add, s.list)
	at.Page("/issued", s.search)
	at.Page("/project/{name}", s.show)
	form := func(path string, then console.Page, done string, change func(*console.Call, Admin, string) error) {
		at.Form("/project/{name}/"+path, func(c *console.Call) (string, error) {
			name := mux.Vars(c.Request)["name"]
			return fmt.Sprintf(done, name), change(c, Admin{in, c.Actor()}, name)
		}, then)
	}
	form("grant", s.show, "Granted %s.", func(c *console.Call, a Admin, name string) error {
		return a.Grant(c.Context(), name, grantees(c))
	})
	form("edit", s.show, "Saved %s.", func(c *console.Call, a Admin, name string) error {
		return a.Edit(c.Context(), name, func(t *Terms) { *t = terms(c) })
	})
	form("renew", s.show, "%s signs with the new key from now on.", func(c *console.Call, a Admin, name string) error {
		key, err := uploadedKey(c)
		if err != nil {
			return err
		}
		return a.Renew(c.Context(), name, key)
	})
	form("remove", s.list, "Removed %s. What it has issued works until it expires.", func(c *console.Call, a Admin, name string) error {
		if c.Value("sure") == "" {
			return errors.New("tick the box to say that you are sure; nothing was changed")
		}
		return a.Remove(c.Context(), name)
	})
	at.Form("/project/{name}/revoke", s.revoke, s.show)
}

func commas(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

func grantees(c *console.Call) (g Grantees) {
	if user := c.Value("user"); user != "" {
		g.Users = []string{user}
	}
	if group := c.Value("group"); group != "" {
		g.Groups = []string{group}
	}
	return g
}

func terms(c *console.Call) Terms {
	t := Terms{Principals: commas(c.Value("principals")), MultiFactor: c.Value("multi_factor") != ""}
	// Anything else leaves no lifetime, which is refused with the range that is allowed.
	if hours, err := strconv.ParseFloat(c.Value("hours"), 64); err == nil && hours > 0 && hours <= maxLifetime.Hours() {
		t.Lifetime = time.Duration(math.Round(hours*3600)) * time.Second
	}
	return t
}

// uploadedKey reads the form. No request is larger than the memory allowed here, so no key reaches a temporary file.
func uploadedKey(c *console.Call) (authority.Authority, error) {
	if c.ParseMultipartForm(web.MaxBody) != nil {
		return authority.Authority{}, errors.New("the files did not arrive; choose them again, and check that they are under 256 KiB together")
	}
	read := authority.ReadX509
	if c.Value("kind") == authority.SSH {
		read = authority.ReadSSH
	}
	var files []authority.File
	for _, header := range c.MultipartForm.File["files"] {
		file, err := header.Open()
		if err != nil {
			return authority.Authority{}, err
		}
		data, err := io.ReadAll(file)
		if err := errors.Join(err, file.Close()); err != nil {
			return authority.Authority{}, err
		}
		files = append(files, authority.File{Name: header.Filename, Data: data})
	}
	return read(files, func() (string, error) {
		if passphrase := c.PostFormValue("passphrase"); passphrase != "" {
			return passphrase, nil
		}
		return "", errors.New("it is encrypted; choose it again, and enter its passphrase")
	})
}

func (s section) add(c *console.Call) (string, error) {
	key, err := uploadedKey(c)
	if err != nil {
		return "", err
	}
	p, err := Admin{s.store, c.Actor()}.Add(c.Context(), c.Value("name"), key, terms(c))
	return "Added " + p.Name + ". Open it to grant it to users or groups.", err
}

func (s section) revoke(c *console.Call) (string, error) {
	still, err := Admin{s.store, c.Actor()}.Revoke(c.Context(), mux.Vars(c.Request)["name"], grantees(c))
	if len(still) > 0 {
		return "Revoked, but " + still[0] + " still has the project through a group.", err
	}
	return "Revoked. What was issued before works until it expires.", err
}

func (s section) list(c *console.Call) (console.View, error) {
	projects, err := List(c.Context(), s.store.Reader)
	return console.View{Template: views.Lookup("projects.html"), Data: struct {
		*console.Call
		Projects []Listing
	}{c, projects}}, err
}

func (s section) show(c *console.Call) (console.View, error) {
	p, err := Find(c.Context(), s.store.Reader, mux.Vars(c.Request)["name"])
	if err != nil {
		return console.View{}, err
	}
	listing, err := withGrantees(c.Context(), s.store.Reader, p)
	return console.View{Template: views.Lookup("project.html"), Data: struct {
		*console.Call
		Project Listing
	}{c, listing}}, err
}

func (s section) search(c *console.Call) (console.View, error) {
	page := struct {
		*console.Call
		Found   []store.Issuance
		Full    bool
		Problem error
	}{Call: c}
	f := store.IssuanceFilter{
		Serial: c.Value("serial"), Project: c.Value("project"), User: c.Value("user"), Active: c.Value("active") != "", Last: issuancesPerPage,
	}
	if day, err := time.Parse(time.DateOnly, c.Value("day")); err == nil {
		f.Since, f.Until = day, day.AddDate(0, 0, 1)
	} else if c.Value("day") != "" {
		return console.View{}, errors.New("give the day as in 2030-01-31")
	}
	page.Problem = Search(c.Context(), s.store.Reader, f, func(i store.Issuance) error {
		page.Found = append([]store.Issuance{i}, page.Found...)
		return nil
	})
	page.Full = len(page.Found) == issuancesPerPage
	return console.View{Template: views.Lookup("issued.html"), Data: page}, nil
}
