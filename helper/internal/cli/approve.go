package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
)

// An approval answers one sign-in's questions, from flags where it can and from the terminal where it must.
type approval struct {
	*session
	user             string
	remember, verify bool
}

func approveCommand() *cobra.Command {
	var a approval
	cmd := command("approve [ID]", "Approve a sign-in, an enrolment or a password change", 0, 1, needsDaemon, func(s *session) error {
		a.session = s
		return a.run()
	})
	cmd.Flags().StringVar(&a.user, "user", "", "the account to sign in with")
	cmd.Flags().BoolVar(&a.remember, "remember", false, "don't ask again for this service")
	cmd.Flags().BoolVar(&a.verify, "verify-again", false, "if the identity provider's key has changed, let it prove itself by password")
	return takesSecrets(cmd, "whichever are needed of the master password, the invitation, the password and the new password (generated if there is none)")
}

func (a *approval) run() error {
	p, err := a.prompt()
	if err != nil {
		return err
	}
	for answered := false; !p.Step.Final(); answered = true {
		if answered && p.Problem != "" && p.Step != control.StepKeyChanged && !a.interactive {
			return fmt.Errorf("%s The sign-in is still waiting as %s", p.Problem, p.ID)
		}
		showPrompt(p)
		answer, err := a.answer(p)
		if err != nil {
			return err
		}
		next, err := a.Answer(a.ctx, p, answer)
		if errors.Is(err, control.ErrKeyring) && a.interactive {
			note("%s", err.Error())
			if answer.MasterPassword, err = a.secret("master password"); err == nil {
				next, err = a.Answer(a.ctx, p, answer)
			}
		}
		if err != nil {
			return err
		}
		p = next
	}
	switch p.Step {
	case control.StepDenied:
		return errors.New("the sign-in was denied meanwhile")
	case control.StepFailed:
		return errors.New(p.Problem)
	}
	say("Approved. Go on in your browser.")
	return nil
}

func showPrompt(p control.Prompt) {
	if p.Step == control.StepWorking {
		return
	}
	what := map[string]string{"enrol": "Set up the account", "change": "Change the password", "rename": "Change the name to " + p.NewUser}[p.Purpose]
	if what == "" && p.Service != "" {
		what = "Sign in to " + strings.TrimSpace(p.ServiceName+" <"+p.Service+">")
	}
	note("%s at %s", cmp.Or(what, "Sign in"), p.IdP)
	if !p.Known && p.Step != control.StepUnlock && p.Step != control.StepCreate {
		note("You have not signed in at this identity provider before.")
	}
	if p.LookAlike != "" {
		note("WARNING: %s", p.LookAlike)
	}
	if p.Problem != "" {
		note("%s", p.Problem)
	}
}

// agree asks for a yes, unless the user has given it by naming the sign-in.
func (a *approval) agree(question string) error {
	if len(a.args) > 0 {
		return nil
	}
	return a.confirm(question)
}

func (a *approval) answer(p control.Prompt) (answer control.Answer, err error) {
	answer.User, answer.Remember = a.user, a.remember
	switch p.Step {
	case control.StepCreate:
		err = control.ErrNoKeychain
	case control.StepUnlock:
		answer.MasterPassword, err = a.masterPassword()
	case control.StepContact:
		err = a.agree("Contact it?")
	case control.StepRetry:
		err = a.confirm("Try again?")
	case control.StepKeyChanged:
		if !a.verify && !a.interactive {
			err = errors.New("the sign-in was not approved; deny it, or add --verify-again")
		} else if !a.verify {
			err = a.confirm("Verify it again by password?")
		}
	case control.StepApprove, control.StepPassword:
		err = a.chooseAccount(p, &answer)
	case control.StepEnrol, control.StepChange:
		err = a.choosePassword(p, &answer)
	}
	return answer, err
}

// masterPassword is empty where the keyring is to unlock.
func (a *approval) masterPassword() (string, error) {
	status, err := a.Status(a.ctx)
	switch {
	case err != nil:
		return "", err
	case status.Keyring && !a.fromStdin:
		return "", a.agree("Unlock and sign in?")
	case !a.interactive && !a.fromStdin:
		return "", control.ErrLocked
	}
	return a.secret("master password")
}

func (a *approval) chooseAccount(p control.Prompt, answer *control.Answer) (err error) {
	var saved []string
	for _, choice := range p.Accounts {
		saved = append(saved, choice.User)
	}
	if answer.User == "" && len(saved) == 1 && p.User == "" {
		answer.User = saved[0]
	}
	if answer.User = cmp.Or(answer.User, p.User); a.user == "" && a.interactive && (answer.User == "" || p.Problem != "") {
		if len(saved) > 0 {
			note("Saved accounts: %s", strings.Join(saved, ", "))
		}
		typed, err := a.ask(strings.Replace("User name ["+answer.User+"]: ", " []", "", 1))
		if err != nil {
			return err
		}
		answer.User = cmp.Or(typed, answer.User)
	}
	if answer.User == "" {
		return errors.New("say who signs in, with --user NAME (and --password-stdin, if the account is not saved)")
	}
	isSaved := slices.ContainsFunc(saved, func(user string) bool { return accounts.SameUser(user, answer.User) })
	if isSaved && (p.Step == control.StepApprove || !accounts.SameUser(p.User, answer.User)) {
		return a.agree("Sign in as " + answer.User + "?")
	}
	answer.Password, err = a.secret("account's password")
	return err
}

func (a *approval) choosePassword(p control.Prompt, answer *control.Answer) (err error) {
	note("Account: %s", p.User)
	if p.NeedsInvitation {
		if answer.Invitation, err = a.secret("invitation link"); err != nil {
			return err
		}
	}
	if p.NeedsPassword {
		if answer.Password, err = a.secret("current password"); err != nil {
			return err
		}
	}
	if p.NewUser != "" || !a.interactive && !a.fromStdin {
		return a.agree("Go on?")
	}
	answer.NewPassword, err = a.optionalSecret("new password (leave it empty for a generated one)")
	if answer.NewPassword == "" && (err == nil || errors.Is(err, errNoMoreLines)) {
		return nil
	}
	if err == nil {
		err = a.repeat(answer.NewPassword)
	}
	if err == nil {
		err = a.warnIfWeak(answer.NewPassword)
	}
	return err
}
