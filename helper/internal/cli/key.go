package cli

import (
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"tacit/helper/control"
)

type keyRow struct {
	ID      string    `json:"id"`
	IdP     string    `json:"idp"`
	User    string    `json:"user"`
	Expires time.Time `json:"expires"`
}

func keyCommand() *cobra.Command {
	return parent("key", "List and revoke this device's keys", keyListCommand(), keyRevokeCommand())
}

func (sel *selector) withKeys(s *session) ([]control.Account, error) {
	found, err := sel.all(s)
	return slices.DeleteFunc(found, func(a control.Account) bool { return a.Key == nil || len(s.args) > 0 && a.Key.ID != s.args[0] }), err
}

func keyListCommand() *cobra.Command {
	var sel selector
	return takesJSON(sel.addTo(command("list", "List the device keys", 0, 0, needsUnlocked, func(s *session) error {
		found, err := sel.withKeys(s)
		if err != nil {
			return err
		}
		var rows []keyRow
		for _, a := range found {
			rows = append(rows, keyRow{a.Key.ID, a.IdP, a.User, a.Key.Expires})
		}
		return list(s, rows, "No device keys. An account gets one at its first sign-in.", "ID\tIDP\tUSER\tEXPIRES", func(k keyRow) []string {
			return []string{k.ID, k.IdP, k.User, when(k.Expires)}
		})
	})))
}

func keyRevokeCommand() *cobra.Command {
	var sel selector
	var all bool
	cmd := command("revoke [ID]", "Revoke device keys; the next sign-in proves the password again", 0, 1, needsUnlocked, func(s *session) error {
		if sel == (selector{}) && len(s.args) == 0 && !all {
			return errors.New("say which key: by its id, with --idp and --user, or with --all")
		}
		found, err := sel.withKeys(s)
		if err != nil {
			return err
		}
		if len(found) == 0 && !all {
			return errors.New("there is no such key; see `tacit key list`")
		}
		for _, a := range found {
			told, err := s.RevokeKey(s.ctx, a.ID)
			if err != nil {
				return err
			}
			say("Revoked the key of %s at %s.", a.User, a.IdP)
			if !told {
				note("The key is erased here, but the identity provider could not be told. To end it there too, use %s", a.ManageURL)
			}
		}
		return nil
	})
	cmd.Flags().BoolVar(&all, "all", false, "revoke every key")
	return sel.addTo(cmd)
}
