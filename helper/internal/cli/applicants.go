package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"tacit/helper/control"
	"tacit/helper/internal/browse"
)

// applicants is the flags that say in which accounts' names to ask for credentials.
type applicants struct {
	selector
	noBrowser bool
}

func (who *applicants) addTo(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolVar(&who.noBrowser, "no-browser", false, "fail at once if a sign-in in the browser would be needed")
	return who.selector.addTo(cmd)
}

// applicant waits for a sign-in only if someone can know that it is needed.
func (who *applicants) applicant(s *session, account control.Account) control.Applicant {
	return control.Applicant{Account: account, SignIn: func(address string, why error) error {
		if who.noBrowser || browse.Open(address) != nil && !term.IsTerminal(int(os.Stderr.Fd())) {
			return fmt.Errorf("%w; sign in at %s, then run `%s` again", why, address, s.cmd.CommandPath())
		}
		note("A sign-in is needed: %s.", why.Error())
		note("Go on in your browser. If it has not opened, open %s", address)
		return nil
	}}
}

// candidates leaves out saved logins that have never used Tacit, unless there
// is just one: their sites are not to be told that this user is asking.
func (who *applicants) candidates(s *session) ([]control.Account, error) {
	found, err := who.all(s)
	if err != nil || len(found) == 1 {
		return found, err
	}
	found = slices.DeleteFunc(found, func(a control.Account) bool { return a.Proof == "" })
	if len(found) == 0 {
		return nil, errors.New("no such account has signed in with Tacit; name one from `tacit account list` with --idp and --user, or add it with `tacit account add`")
	}
	return found, nil
}

// A reply is what one account's IdP said.
type reply struct {
	account  control.Account
	projects []control.Project
	err      error
}

// survey asks every candidate's IdP, and notes those that did not say. Only a lone one may open the browser.
func (who *applicants) survey(s *session) ([]reply, error) {
	found, err := who.candidates(s)
	if err != nil {
		return nil, err
	}
	if len(found) == 1 {
		projects, err := s.Projects(s.ctx, who.applicant(s, found[0]))
		return []reply{{found[0], projects, nil}}, err
	}
	replies := make([]reply, len(found))
	var asking sync.WaitGroup
	for i, account := range found {
		asking.Go(func() {
			projects, err := s.Projects(s.ctx, control.Applicant{Account: account})
			replies[i] = reply{account, projects, err}
		})
	}
	asking.Wait()
	answered := false
	for _, r := range replies {
		switch {
		case errors.Is(r.err, control.ErrSignIn):
			note("Left out, as %s. To sign in, add --idp %s --user %s", r.err.Error(), r.account.IdP, r.account.User)
		case r.err != nil:
			note("Left out %s: %s", r.account.User, r.err.Error())
		default:
			answered = true
		}
	}
	if !answered {
		return nil, errors.New("no identity provider listed its projects")
	}
	return replies, nil
}

// holderOf finds the one account that has a project, without telling the other IdPs its name.
func (who *applicants) holderOf(s *session, project string) (control.Account, error) {
	found, err := who.candidates(s)
	if err != nil {
		return control.Account{}, err
	}
	if len(found) == 1 {
		return found[0], nil
	}
	replies, err := who.survey(s)
	replies = slices.DeleteFunc(replies, func(r reply) bool {
		return !slices.ContainsFunc(r.projects, func(p control.Project) bool { return strings.EqualFold(p.Name, project) })
	})
	switch {
	case err != nil:
		return control.Account{}, err
	case len(replies) == 0:
		return control.Account{}, fmt.Errorf("none of the accounts that answered is granted a project %q; see `tacit credential list`, or ask your administrator", project)
	case len(replies) > 1:
		return control.Account{}, fmt.Errorf("%d accounts have a project %q; say which, with --idp and --user", len(replies), project)
	}
	return replies[0].account, nil
}
