package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tacit/helper/control"
	"tacit/helper/internal/plain"
)

func accountCommand() *cobra.Command {
	return parent("account", "Add, list, show, edit and remove accounts",
		accountAddCommand(), accountListCommand(), accountShowCommand(), accountEditCommand(), accountRemoveCommand())
}

// given is a flag's value, or nil if the user left the flag out.
func (s *session) given(flag string) *string {
	if !s.cmd.Flags().Changed(flag) {
		return nil
	}
	return new(s.cmd.Flag(flag).Value.String())
}

func takesDetails(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("title", "", "a name of your own for the account")
	cmd.Flags().String("url", "", "the page to open for it")
	cmd.Flags().String("notes-file", "", "a text file whose content becomes the account's notes")
	return cmd
}

func (s *session) details() (control.AccountFields, error) {
	fields := control.AccountFields{Title: s.given("title"), URL: s.given("url")}
	if path := s.given("notes-file"); path != nil {
		notes, err := readText(*path)
		fields.Notes = &notes
		return fields, err
	}
	return fields, nil
}

func accountAddCommand() *cobra.Command {
	cmd := command("add --idp URL --user NAME", "Save an account, without contacting its identity provider", 0, 0, needsUnlocked, func(s *session) error {
		fields, err := s.details()
		if err != nil {
			return err
		}
		if fields.IdP, fields.User = s.given("idp"), s.given("user"); fields.IdP == nil || fields.User == nil {
			return errors.New("an account needs --idp and --user")
		}
		password, err := s.secret("account's password")
		if err != nil {
			return err
		}
		fields.Password = &password
		account, err := s.AddAccount(s.ctx, fields)
		if err == nil {
			say("Added %s at %s.", account.User, account.IdP)
		}
		return err
	})
	cmd.Flags().String("idp", "", "the identity provider's address")
	cmd.Flags().String("user", "", "the user name")
	return takesDetails(takesSecrets(cmd, "the account's password"))
}

func accountListCommand() *cobra.Command {
	var sel selector
	return takesJSON(sel.addTo(command("list [TEXT]", "List the accounts, or those that mention TEXT", 0, 1, needsUnlocked, func(s *session) error {
		rows, err := sel.all(s)
		if err != nil {
			return err
		}
		text := strings.ToLower(strings.Join(s.args, ""))
		rows = slices.DeleteFunc(rows, func(a control.Account) bool {
			return !strings.Contains(strings.ToLower(a.IdP+"\n"+a.User+"\n"+a.Title+"\n"+a.URL), text)
		})
		return list(s, rows, "No accounts. Sign in somewhere, or use `tacit account add`.", "IDP\tUSER\tPROOF\tTITLE", func(a control.Account) []string {
			return []string{a.IdP, a.User, a.Proof, a.Title}
		})
	})))
}

func accountShowCommand() *cobra.Command {
	var sel selector
	var reveal, notes bool
	cmd := command("show --idp URL --user NAME", "Show an account, or with --reveal only its password", 0, 0, needsDaemon, func(s *session) (err error) {
		var masterPassword string
		if reveal || notes {
			masterPassword, err = s.authorize()
		} else {
			err = s.ensureUnlocked()
		}
		if err != nil {
			return err
		}
		a, err := sel.one(s)
		if err != nil {
			return err
		}
		if !reveal && !notes {
			return s.describe(a)
		}
		secrets, err := s.Reveal(s.ctx, a.ID, masterPassword)
		switch {
		case err != nil:
			return err
		case s.wantsJSON():
			return printJSON(secrets)
		case notes:
			for line := range strings.Lines(secrets.Notes) {
				say("%s", strings.TrimRight(line, "\r\n"))
			}
			return nil
		case len(secrets.Unconfirmed) > 0:
			note("A password change has not been confirmed yet; --json shows the new password too.")
		}
		if stdoutIsTerminal() { // an imported password can hold anything
			secrets.Password = plain.Line(secrets.Password)
		}
		_, err = fmt.Println(secrets.Password)
		return err
	})
	cmd.Flags().BoolVar(&reveal, "reveal", false, "print the password, after asking for the master password")
	cmd.Flags().BoolVar(&notes, "notes", false, "print the notes, after asking for the master password")
	cmd.MarkFlagsMutuallyExclusive("reveal", "notes")
	return takesJSON(sel.addTo(takesSecrets(cmd, "the master password")))
}

func (s *session) describe(a control.Account) error {
	if s.wantsJSON() {
		return printJSON(a)
	}
	key := ""
	if a.Key != nil {
		key = "expires " + when(a.Key.Expires)
	}
	return table([][]string{
		{"Identity provider", a.IdP}, {"User", a.User}, {"Title", a.Title}, {"URL", a.URL}, {"Proof", a.Proof},
		{"Provider's key", a.Fingerprint}, {"Device key", key}, {"Approved without asking", strings.Join(a.Trusted, ", ")},
		{"Change the password at", a.ManageURL}, {"Notes", yesNo(a.HasNotes)}, {"Modified", when(a.Modified)}, {"ID", a.ID},
	})
}

func accountEditCommand() *cobra.Command {
	var sel selector
	var newPassword bool
	var askAgain []string
	cmd := command("edit --idp URL --user NAME", "Change what the keychain holds for an account", 0, 0, needsUnlocked, func(s *session) error {
		a, err := sel.one(s)
		if err != nil {
			return err
		}
		fields, err := s.details()
		if err != nil {
			return err
		}
		fields.IdP, fields.User = s.given("set-idp"), s.given("set-user")
		if len(askAgain) > 0 {
			if fields.Trusted, err = withoutServices(a.Trusted, askAgain); err != nil {
				return err
			}
		}
		switch {
		case newPassword || s.fromStdin && fields == control.AccountFields{}:
			fields.Password = new(string)
			*fields.Password, err = s.newSecret("account's password")
		case fields.IdP != nil:
			fields.MasterPassword, err = s.secret("master password")
		case s.fromStdin:
			err = errors.New("to replace the saved password along with other changes, add --set-password")
		case fields == control.AccountFields{}:
			err = errors.New("say what to change; see `tacit account edit --help`")
		}
		if err != nil {
			return err
		}
		if a, err = s.EditAccount(s.ctx, a.ID, fields); err == nil {
			say("Saved %s at %s.", a.User, a.IdP)
		}
		return err
	})
	cmd.Flags().String("set-idp", "", "a new address")
	cmd.Flags().String("set-user", "", "a new user name")
	cmd.Flags().BoolVar(&newPassword, "set-password", false, "ask for the password to save (the identity provider is not told)")
	cmd.Flags().StringArrayVar(&askAgain, "ask-again", nil, "a service to ask about again before signing in, or “all”")
	return takesDetails(sel.addTo(takesSecrets(cmd, "the password to save; with --set-idp and no --set-password, the master password")))
}

func withoutServices(trusted, services []string) (*[]string, error) {
	kept := append([]string{}, trusted...)
	for _, service := range services {
		if service != "all" && !slices.Contains(trusted, service) {
			return nil, fmt.Errorf("%.200q is not approved without asking; `tacit account show` lists those that are", service)
		}
		kept = slices.DeleteFunc(kept, func(id string) bool { return service == "all" || id == service })
	}
	return &kept, nil
}

func accountRemoveCommand() *cobra.Command {
	var sel selector
	return sel.addTo(command("remove --idp URL --user NAME", "Erase an account from the keychain", 0, 0, needsUnlocked, func(s *session) error {
		a, err := sel.one(s)
		if err == nil {
			err = s.confirm(fill("Erase the password of %s at %s for good?", []string{a.User, a.IdP}))
		}
		if err == nil {
			err = s.RemoveAccount(s.ctx, a.ID)
		}
		if err == nil {
			say("Removed %s at %s.", a.User, a.IdP)
		}
		return err
	}))
}

func generateCommand() *cobra.Command {
	var length int
	var symbols bool
	cmd := command("generate", "Print a random password", 0, 0, needsDaemon, func(s *session) error {
		password, err := s.GeneratePassword(s.ctx, control.PasswordOptions{Length: length, Symbols: symbols})
		if err == nil {
			say("%s", password)
		}
		return err
	})
	cmd.Flags().IntVar(&length, "length", 20, "number of characters")
	cmd.Flags().BoolVar(&symbols, "symbols", false, "use symbols too")
	return cmd
}
