package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
)

// A selector is the flags that pick accounts.
type selector struct {
	idp, user, id string
}

func (sel *selector) addTo(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar(&sel.idp, "idp", "", "the identity provider's address")
	cmd.Flags().StringVar(&sel.user, "user", "", "the user name")
	cmd.Flags().StringVar(&sel.id, "id", "", "the account's id, where several have the same address and name")
	return cmd
}

func (sel *selector) all(s *session) ([]control.Account, error) {
	for _, flag := range []string{"idp", "user", "id"} {
		if value := s.given(flag); value != nil && *value == "" { // an unset variable must not match everything
			return nil, fmt.Errorf("--%s is empty; give it a value or leave it out", flag)
		}
	}
	list, err := s.Accounts(s.ctx)
	origin, _ := accounts.Origin(sel.idp) // an imported address need not be a valid one
	return slices.DeleteFunc(list, func(a control.Account) bool {
		return sel.id != "" && a.ID != sel.id ||
			sel.idp != "" && a.IdP != sel.idp && (a.IdP != origin || origin == "") ||
			sel.user != "" && !accounts.SameUser(a.User, sel.user)
	}), err
}

func (sel *selector) one(s *session) (control.Account, error) {
	if *sel == (selector{}) {
		return control.Account{}, errors.New("say which account, with --idp and --user")
	}
	list, err := sel.all(s)
	switch {
	case err != nil:
		return control.Account{}, err
	case len(list) == 0:
		return control.Account{}, errors.New("there is no such account; see `tacit account list`")
	case len(list) > 1:
		return control.Account{}, fmt.Errorf("%d accounts match; give both --idp and --user, or the --id from `tacit account list --json`", len(list))
	}
	return list[0], nil
}
