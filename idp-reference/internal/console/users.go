package console

import (
	"errors"
	"fmt"
	"time"

	"github.com/gorilla/mux"

	"tacit/idp-reference/internal/factors"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
	"tacit/idp-reference/internal/web"
)

const (
	usersPerPage       = 100
	invitationLifetime = 7 * 24 * time.Hour
)

var errNotSure = errors.New("tick the box to say that you are sure; nothing was changed")

type user struct {
	store.User
	Status string
}

func (s standard) users(c *Call) users.Admin {
	return users.Admin{Store: s.Store, Protocol: s.exchange, Actor: c.Actor()}
}

func (s standard) mountUsers(section *Section) {
	section.Page("", s.listUsers)
	section.Form("/invite", s.invite, s.listUsers)
	section.Page("/{id}", s.showUser)
	form := func(path string, then Page, done string, change func(*Call, users.Admin, string) error) {
		section.Form("/{id}/"+path, func(c *Call) (string, error) {
			u, err := s.user(c)
			if err != nil {
				return "", err
			}
			return fmt.Sprintf(done, u.Name), change(c, s.users(c), u.Name)
		}, then)
	}
	form("edit", s.showUser, "Saved %s.", func(c *Call, a users.Admin, name string) error {
		return a.Edit(c.Context(), name, func(p *users.Profile) { *p = profile(c, name) })
	})
	for path, on := range map[string]bool{"disable": true, "enable": false} {
		form(path, s.showUser, "%s is now "+path+"d.", func(c *Call, a users.Admin, name string) error {
			return a.SetDisabled(c.Context(), name, on)
		})
	}
	form("role", s.showUser, "Changed the role of %s.", func(c *Call, a users.Admin, name string) error {
		return a.SetAdmin(c.Context(), name, c.Value("admin") == "yes")
	})
	form("revoke", s.showUser, "Revoked a device of %s.", func(c *Call, a users.Admin, _ string) error {
		return a.RevokeDevice(c.Context(), c.Value("device"))
	})
	form("factors", s.showUser, "Removed the further factors of %s.", func(c *Call, _ users.Admin, name string) error {
		if c.Value("sure") == "" {
			return errNotSure
		}
		_, err := factors.Admin{Store: s.Store, Origin: s.Origin, Actor: c.Actor()}.Remove(c.Context(), name, "")
		return err
	})
	form("reset", s.showUser, "Give this link to %s, to choose a new password. It cannot be shown again.", func(c *Call, a users.Admin, name string) error {
		if c.Value("sure") == "" {
			return errNotSure
		}
		invitation, err := a.Reset(c.Context(), name, invitationLifetime)
		c.Secret = invitation.Link
		return err
	})
	form("remove", s.listUsers, "Removed %s.", func(c *Call, a users.Admin, name string) error {
		if c.Value("sure") == "" {
			return errNotSure
		}
		return a.Remove(c.Context(), name)
	})
}

func profile(c *Call, name string) users.Profile {
	return users.Profile{Name: name, Email: c.Value("email"), DisplayName: c.Value("display_name"), Groups: items(c.Value("groups"))}
}

func (s standard) invite(c *Call) (string, error) {
	invitation, err := s.users(c).Invite(c.Context(), profile(c, c.Value("name")), invitationLifetime)
	c.Secret = invitation.Link
	return fmt.Sprintf("Give this link to %s. It works once, until %s, and cannot be shown again.", invitation.Name, web.When(invitation.Expires)), err
}

func (s standard) listUsers(c *Call) (View, error) {
	found, err := s.Store.SearchUsers(c.Context(), c.Value("q"), c.Value("after"), usersPerPage+1)
	page := struct {
		*Call
		Users []user
		Next  string
	}{Call: c}
	if len(found) > usersPerPage {
		found = found[:usersPerPage]
		page.Next = found[usersPerPage-1].Name
	}
	for _, u := range found {
		page.Users = append(page.Users, user{u, users.Status(u)})
	}
	return View{views.Lookup("users.html"), page}, err
}

// user goes by id, as a name may pass to someone else while its page is open.
func (s standard) user(c *Call) (store.User, error) {
	u, err := s.Store.User(c.Context(), mux.Vars(c.Request)["id"])
	return u, gone("user", err)
}

func (s standard) showUser(c *Call) (View, error) {
	u, err := s.user(c)
	if err != nil {
		return View{}, err
	}
	devices, devicesErr := s.Store.Devices(c.Context(), u.ID)
	further, err := s.Store.Factors(c.Context(), u.ID)
	return View{views.Lookup("user.html"), struct {
		*Call
		User    user
		Devices []store.Device
		Factors []store.Factor
	}{c, user{u, users.Status(u)}, devices, further}}, errors.Join(devicesErr, err)
}
